import { HeaderField } from './header-field.ts'
import { checkName, checkValue, splitHeaderValue, trimSpace } from './syntax.ts'

/** Ordered, multi-valued fields whose names match in any letter case: a parsed block, or a live exchange's. */
export abstract class HeaderMap implements Iterable<[string, string]> {
  abstract getAll(name: string): string[]
  /** Whether there was anything to remove. */
  abstract remove(name: string): boolean
  abstract [Symbol.iterator](): Iterator<[string, string]>
  protected abstract store(name: string, value: string, replace: boolean): void

  /** The first value. */
  get(name: string): string | undefined {
    return this.getAll(name)[0]
  }

  has(name: string): boolean {
    return this.get(name) !== undefined
  }

  /** Nothing, the only value, or all of several. */
  raw(name: string): string | string[] | undefined {
    const values = this.getAll(name)
    return values.length > 1 ? values : values[0]
  }

  set(name: string, value: string | HeaderField): void {
    this.store(name, checked(name, value), true)
  }

  add(name: string, value: string | HeaderField): void {
    this.store(name, checked(name, value), false)
  }

  /** Each name once, in order. */
  keys(): string[] {
    const names = new Map<string, string>()
    for (const [name] of this) if (!names.has(name.toLowerCase())) names.set(name.toLowerCase(), name)
    return [...names.values()]
  }

  /** The first value, parsed. */
  field(name: string): HeaderField | undefined {
    const value = this.get(name)
    return value === undefined ? undefined : new HeaderField(value)
  }

  fields(name: string): HeaderField[] {
    return this.getAll(name).map((value) => new HeaderField(value))
  }

  /** Each item of a list such as `Accept: a/b, c/d`, parsed. */
  splitFields(name: string, delimiter = ','): HeaderField[] {
    return this.getAll(name)
      .flatMap((value) => splitHeaderValue(value, delimiter))
      .map((item) => new HeaderField(item))
  }

  /** The block as text, with its closing empty line. */
  toString(): string {
    let text = ''
    for (const [name, value] of this) text += `${name}: ${value}\r\n`
    return `${text}\r\n`
  }
}

function checked(name: string, value: string | HeaderField): string {
  const text = String(value)
  checkName(name)
  checkValue(name, text)
  return trimSpace(text)
}
