import { type HeaderBlock, parseHeaderLines, readHeaderBlock, writeHeaderBlock } from './header-block.ts'
import { HeaderMap } from './header-map.ts'

export type HeaderInit = string | Uint8Array | Iterable<readonly [string, string]>

/** A block of `Name: value` fields. Parsing stops at the first empty line. */
export class MimeHeader extends HeaderMap {
  #entries: [name: string, value: string][] = []
  #latin1 = false

  constructor(init: HeaderInit = []) {
    super()
    if (typeof init === 'string' || init instanceof Uint8Array) this.load(readHeaderBlock(init), 0)
    else for (const [name, value] of init) this.add(name, value)
    if (init instanceof MimeHeader) this.#latin1 = init.#latin1
  }

  protected load({ lines, latin1 }: HeaderBlock, firstField: number): void {
    this.#entries = parseHeaderLines(lines, firstField)
    this.#latin1 = latin1
  }

  getAll(name: string): string[] {
    return this.#entries.filter(named(name)).map(([, value]) => value)
  }

  remove(name: string): boolean {
    const matches = named(name)
    const count = this.#entries.length
    this.#entries = this.#entries.filter((entry) => !matches(entry))
    return this.#entries.length < count
  }

  protected store(name: string, value: string, replace: boolean): void {
    const at = replace ? this.#entries.findIndex(named(name)) : -1
    if (at >= 0) this.remove(name)
    this.#entries.splice(at < 0 ? this.#entries.length : at, 0, [name, value])
  }

  *[Symbol.iterator](): Iterator<[string, string]> {
    for (const [name, value] of this.#entries) yield [name, value]
  }

  clone(): MimeHeader {
    return new MimeHeader(this)
  }

  /** UTF-8, or Latin-1 for a block that was parsed from it. */
  toBytes(): Uint8Array {
    return writeHeaderBlock(this.toString(), this.#latin1)
  }
}

function named(name: string): (entry: [string, string]) => boolean {
  const lower = name.toLowerCase()
  return ([key]) => key.length === lower.length && key.toLowerCase() === lower
}
