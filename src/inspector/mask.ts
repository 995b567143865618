import { isCredential } from '../core/headers/credentials.ts'
import type { HeaderList } from './capture.ts'

const MASK = '[masked]'

/** Masks `name=value` and `"name": "value"` pairs, and form parts, that are named like credentials. */
export function maskText(text: string): string {
  const masked = (all: string, lead: string, name: string): string => (isCredential(name) ? lead + MASK : all)
  return text
    .replace(/((?:^|[?&;])([\w.%[\]-]{1,64})=)[^&\s"'<>#]+/g, masked)
    .replace(/("([\w.-]{1,64})"\s{0,8}:\s{0,8}")(?:[^"\\]|\\.)+/g, masked)
    .replace(/(name="([^"]{1,64})"(?:\r\n\r\n| {1,8}(?:value|content)="))[^\r"]+/g, masked)
}

export function maskValue(name: string, value: string): string {
  // The names of cookies, and their attributes, are what a rule is usually about.
  if (name === 'cookie') return value.replace(/=[^;]*/g, `=${MASK}`)
  if (name === 'set-cookie') return value.replace(/=[^;]*/, `=${MASK}`)
  return isCredential(name) && !/^(?:www-authenticate|access-control-)/.test(name) ? MASK : maskText(value)
}

export const maskHeaders = (headers: Headers): HeaderList =>
  [...headers].map(([name, value]) => [name, maskValue(name, value)])
