import { excerpt, MalformedHeaderError, TOKEN, trimSpace } from './syntax.ts'

/** Splits `name=value` at its first equals sign. Text without one is a value with no name, as in browsers. */
export function splitPair(text: string): [name: string, value: string] {
  const equals = text.indexOf('=')
  return [trimSpace(text.slice(0, Math.max(equals, 0))), trimSpace(text.slice(equals + 1))]
}

export function joinPair(name: string, value: string): string {
  if (!TOKEN.test(name)) throw new MalformedHeaderError(`${excerpt(name)} is not a valid cookie name`)
  checkCookieText(name, value)
  return `${name}=${value}`
}

export function checkCookieText(name: string, value: string): void {
  if (/[;\0-\x1f\x7f]/.test(value)) {
    throw new MalformedHeaderError(`the value of ${name} holds ";" or a control character: percent-encode it`)
  }
}

/** A request's Cookie header. Values are as sent, not decoded, and untouched cookies keep their text. */
export class Cookie implements Iterable<[string, string]> {
  #pairs: string[]

  constructor(header = '') {
    this.#pairs = trimSpace(header) ? header.split(';') : []
  }

  get(name: string): string | undefined {
    return this.getAll(name)[0]
  }

  /** A browser sends a name twice when two paths or domains set it. */
  getAll(name: string): string[] {
    return [...this].filter(([key]) => key === name).map(([, value]) => value)
  }

  set(name: string, value: string): void {
    const pair = ` ${joinPair(name, value)}`
    const at = this.#pairs.findIndex((text) => splitPair(text)[0] === name)
    this.remove(name)
    this.#pairs.splice(at < 0 ? this.#pairs.length : at, 0, pair)
  }

  remove(name: string): boolean {
    const count = this.#pairs.length
    this.#pairs = this.#pairs.filter((text) => splitPair(text)[0] !== name)
    return this.#pairs.length < count
  }

  *[Symbol.iterator](): Iterator<[string, string]> {
    for (const text of this.#pairs) if (trimSpace(text)) yield splitPair(text)
  }

  toString(): string {
    return trimSpace(this.#pairs.join(';'))
  }
}
