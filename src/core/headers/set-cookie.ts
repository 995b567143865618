import { checkCookieText, joinPair, splitPair } from './cookie.ts'
import { parseCookieDate } from './cookie-date.ts'
import { checkName, trimSpace } from './syntax.ts'

/** One Set-Cookie value, read as RFC 6265 does. Whatever is not changed keeps its text, unknown attributes too. */
export class SetCookie {
  #pair: string
  #attributes: string[]

  constructor(header: string) {
    const [pair, ...attributes] = header.split(';')
    this.#pair = pair
    this.#attributes = attributes
  }

  /** Empty when the header names no cookie. */
  get name(): string {
    return splitPair(this.#pair)[0]
  }

  set name(name: string) {
    this.#pair = joinPair(name, this.value)
  }

  get value(): string {
    return splitPair(this.#pair)[1]
  }

  set value(value: string) {
    checkCookieText(this.name, value)
    this.#pair = this.name ? `${this.name}=${value}` : value
  }

  /** The last value of an attribute; empty for a flag such as `Secure`. */
  getAttribute(name: string): string | undefined {
    return this.#values(name).at(-1)
  }

  /** `true` sets a flag; `false` or `undefined` removes the attribute. */
  setAttribute(name: string, value: string | boolean | undefined): void {
    checkName(name)
    if (typeof value === 'string') checkCookieText(name, value)
    const isNamed = (text: string): boolean => splitAttribute(text)[0] === name.toLowerCase()
    const at = this.#attributes.findIndex(isNamed)
    this.#attributes = this.#attributes.filter((text) => !isNamed(text))
    if (value === undefined || value === false) return
    this.#attributes.splice(at < 0 ? this.#attributes.length : at, 0, value === true ? ` ${name}` : ` ${name}=${value}`)
  }

  /** In lower case, without a leading dot. */
  get domain(): string | undefined {
    return this.#values('domain').findLast(Boolean)?.replace(/^\./, '').toLowerCase()
  }

  set domain(domain: string | undefined) {
    this.setAttribute('Domain', domain)
  }

  get path(): string | undefined {
    const path = this.getAttribute('path')
    return path?.startsWith('/') ? path : undefined
  }

  set path(path: string | undefined) {
    this.setAttribute('Path', path)
  }

  get expires(): Date | undefined {
    return this.#values('expires').map(parseCookieDate).findLast(Boolean)
  }

  set expires(date: Date | undefined) {
    this.setAttribute('Expires', date?.toUTCString())
  }

  get maxAge(): number | undefined {
    const seconds = this.#values('max-age').findLast((value) => /^-?\d+$/.test(value))
    return seconds === undefined ? undefined : Number(seconds)
  }

  set maxAge(seconds: number | undefined) {
    this.setAttribute('Max-Age', seconds === undefined ? undefined : String(Math.trunc(seconds)))
  }

  get sameSite(): string | undefined {
    return this.getAttribute('samesite')
  }

  set sameSite(value: string | undefined) {
    this.setAttribute('SameSite', value)
  }

  get secure(): boolean {
    return this.getAttribute('secure') !== undefined
  }

  set secure(on: boolean) {
    this.setAttribute('Secure', on)
  }

  get httpOnly(): boolean {
    return this.getAttribute('httponly') !== undefined
  }

  set httpOnly(on: boolean) {
    this.setAttribute('HttpOnly', on)
  }

  toString(): string {
    return [this.#pair, ...this.#attributes].join(';')
  }

  #values(name: string): string[] {
    const lower = name.toLowerCase()
    return this.#attributes.map(splitAttribute).flatMap(([key, value]) => (key === lower ? [value] : []))
  }
}

function splitAttribute(text: string): [name: string, value: string] {
  const [name, value] = text.includes('=') ? splitPair(text) : [trimSpace(text), '']
  return [name.toLowerCase(), value]
}
