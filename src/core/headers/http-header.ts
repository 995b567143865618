import { readHeaderBlock } from './header-block.ts'
import { type HeaderInit, MimeHeader } from './mime-header.ts'
import { excerpt, MalformedHeaderError } from './syntax.ts'

/** A first line of three words, and the fields under it. */
abstract class HttpHeader extends MimeHeader {
  #words: string[]
  #stamped = false
  readonly #grammar: RegExp
  readonly #example: string

  protected constructor(init: HeaderInit, grammar: RegExp, example: string) {
    const isText = typeof init === 'string' || init instanceof Uint8Array
    super(isText ? [] : init)
    this.#grammar = grammar
    this.#example = example
    this.#words = this.#parse(example)
    if (isText) {
      const block = readHeaderBlock(init)
      this.#words = this.#parse(block.lines[0] ?? '', 1)
      this.load(block, 1)
    } else if (init instanceof HttpHeader && init.#grammar === grammar) {
      this.#words = [...init.#words]
      this.#stamped = init.#stamped
    }
  }

  get firstLine(): string {
    return this.#words.join(' ')
  }

  set firstLine(line: string) {
    this.#words = this.#parse(line)
  }

  /** Sets a mark for the caller's own use, such as "already processed". It is not serialised. */
  stamp(): void {
    this.#stamped = true
  }

  get stamped(): boolean {
    return this.#stamped
  }

  /** A copy of the fields without the first line. */
  toMimeHeader(): MimeHeader {
    return new MimeHeader(this)
  }

  override toString(): string {
    return `${this.firstLine}\r\n${super.toString()}`
  }

  protected word(index: number): string {
    return this.#words[index]
  }

  protected setWord(index: number, word: string): void {
    this.firstLine = this.#words.with(index, word).join(' ')
  }

  #parse(line: string, number?: number): string[] {
    const match = this.#grammar.exec(line)
    if (match) return [match[1], match[2], match[3] ?? '']
    throw new MalformedHeaderError(`expected a first line like "${this.#example}", found ${excerpt(line)}`, number)
  }
}

const REQUEST_LINE = /^([\w!#$%&'*+.^`|~-]+) +([^\0- \x7f]+) +(HTTP\/\d(?:\.\d)?) *$/
const STATUS_LINE = /^(HTTP\/\d(?:\.\d)?) +([1-9]\d\d)(?: ([^\r\n\0]*))?$/

export class HttpRequestHeader extends HttpHeader {
  constructor(init: HeaderInit = []) {
    super(init, REQUEST_LINE, 'GET / HTTP/1.1')
  }

  get method(): string {
    return this.word(0)
  }

  set method(method: string) {
    this.setWord(0, method)
  }

  get target(): string {
    return this.word(1)
  }

  set target(target: string) {
    this.setWord(1, target)
  }

  get version(): string {
    return this.word(2)
  }

  set version(version: string) {
    this.setWord(2, version)
  }

  override clone(): HttpRequestHeader {
    return new HttpRequestHeader(this)
  }
}

export class HttpResponseHeader extends HttpHeader {
  constructor(init: HeaderInit = []) {
    super(init, STATUS_LINE, 'HTTP/1.1 200 OK')
  }

  get version(): string {
    return this.word(0)
  }

  set version(version: string) {
    this.setWord(0, version)
  }

  get status(): number {
    return Number(this.word(1))
  }

  set status(status: number) {
    this.setWord(1, String(status))
  }

  get reason(): string {
    return this.word(2)
  }

  set reason(reason: string) {
    this.setWord(2, reason)
  }

  override clone(): HttpResponseHeader {
    return new HttpResponseHeader(this)
  }
}
