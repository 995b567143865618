import { isCredential } from '../core/headers/credentials.ts'
import type { HeaderList } from './capture.ts'

export const MASK = '[masked]'

/** Masks `name=value` and `"name": "value"` pairs, and form parts, that are named like credentials. */
export function maskText(text: string): string {
  const masked = (all: string, lead: string, name: string): string => (isCredential(name) ? lead + MASK : all)
  return text
    .replace(/((?:^|[?&;])([\w.%[\]-]{1,64})=)[^&\s"'<>#]+/g, masked)
    .replace(/("([\w.-]{1,64})"\s{0,8}:\s{0,8}")(?:[^"\\]|\\.)+/g, masked)
    .replace(/(name="([^"]{1,64})"(?:\r\n\r\n| {1,8}(?:value|content)="))[^\r"]+/g, masked)
}

/** A flag such as `beta=1` is too short to be a secret. */
const maskCookie = (pair: string, name: string, value: string): string =>
  value.length <= 2 && !isCredential(name) ? pair : `${name}=${MASK}`

export function maskValue(name: string, value: string): string {
  // The names of cookies, and their attributes, are what a rule is usually about.
  if (name === 'cookie') return value.replace(/([^;=]*)=([^;]*)/g, maskCookie)
  if (name === 'set-cookie') return value.replace(/([^;=]*)=([^;]*)/, maskCookie)
  return isCredential(name) && !/^(?:www-authenticate|access-control-)/.test(name) ? MASK : maskText(value)
}

export const maskHeaders = (headers: Headers): HeaderList =>
  [...headers].map(([name, value]) => [name, maskValue(name, value)])
