import { splitHeaderValue } from 'megway/core'

/** By lower-case name. One without an argument has the empty string. */
export type Directives = Map<string, string>

const LARGEST_DELTA = 2 ** 31

/** Of a repeated directive the first counts (RFC 9111, 4.2.1), but a bare `private` or `no-cache` always does. */
export function parseDirectives(value: string | null): Directives {
  const directives: Directives = new Map()
  for (const item of splitHeaderValue(value ?? '')) {
    const [, written, argument = ''] = /^([^=]*)(?:=(.*))?$/s.exec(item) as RegExpExecArray
    const name = written.toLowerCase()
    if (!directives.has(name) || !argument) directives.set(name, argument.replace(/^"(.*)"$/s, '$1'))
  }
  return directives
}

const KEY = '[a-z*][a-z\\d_.*-]*'
const ITEM =
  '(?:-?\\d+(?:\\.\\d+)?|"(?:[^"\\\\]|\\\\["\\\\])*"|[A-Za-z*][\\w!#$%&\'*+.^`|~:/-]*|:[A-Za-z\\d+/=]*:|\\?[01])'
const MEMBER = /* @__PURE__ */ new RegExp(`^(${KEY})(?:=(${ITEM}|\\([^()]*\\)))?(?:; *${KEY}(?:=${ITEM})?)*$`)
const TAKES_SECONDS = /^(?:max-age|s-maxage|stale-while-revalidate|stale-if-error)$/

/** A field such as CDN-Cache-Control is a structured dictionary, ignored whole if empty or invalid (RFC 9213, 2.1). */
export function parseTargeted(value: string | null): Directives | undefined {
  const directives: Directives = new Map()
  for (const item of splitHeaderValue(value ?? '')) {
    const [, name, argument = ''] = MEMBER.exec(item) ?? []
    if (!name || (TAKES_SECONDS.test(name) && parseSeconds(argument) === undefined)) return undefined
    if (argument === '?0') directives.delete(name)
    else directives.set(name, argument === '?1' ? '' : argument.replace(/^"(.*)"$/s, '$1'))
  }
  return directives.size ? directives : undefined
}

export function parseSeconds(value: string | undefined): number | undefined {
  return value && /^\d+$/.test(value) ? Math.min(Number(value), LARGEST_DELTA) : undefined
}

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec']
const DATE_FORMATS = [
  /^[a-z]{3}, (?<day>\d\d) (?<month>[a-z]{3}) (?<year>\d{4}) (?<time>\d\d:\d\d:\d\d) gmt$/,
  /^[a-z]{3,6}day, (?<day>\d\d)-(?<month>[a-z]{3})-(?<year>\d\d) (?<time>\d\d:\d\d:\d\d) gmt$/,
  /^[a-z]{3} (?<month>[a-z]{3}) (?<day>[ \d]\d) (?<time>\d\d:\d\d:\d\d) (?<year>\d{4})$/,
]

/** The three forms of RFC 9110, 5.6.7, in milliseconds. `Date.parse` would take "0" or "3000" for a year. */
export function parseDate(value: string | null): number | undefined {
  const text = value?.toLowerCase() ?? ''
  const parts = DATE_FORMATS.map((format) => format.exec(text)?.groups).find(Boolean)
  if (!parts) return undefined
  let year = Number(parts.year)
  if (parts.year.length === 2) year += 2000 + year > new Date().getUTCFullYear() + 50 ? 1900 : 2000
  const month = MONTHS.indexOf(parts.month)
  const [hour, minute, second] = parts.time.split(':').map(Number)
  const day = new Date(Date.UTC(year, month, Number(parts.day)))
  if (day.getUTCMonth() !== month || hour > 23 || minute > 59 || second > 60) return undefined
  return day.getTime() + ((hour * 60 + minute) * 60 + second) * 1000
}

/** The lower-case header names in a list such as Vary. */
export const parseNames = (value: string | null | undefined): string[] => splitHeaderValue(value?.toLowerCase() ?? '')

export const isSameTag = (a: string, b: string): boolean => a.replace(/^W\//, '') === b.replace(/^W\//, '')
