import type { HeldElement, Pieces } from './held-element.ts'

/** A pass's output: the input by default, copied in as few slices as the edits allow. */
export class Output {
  /** What is copied now belongs to something that was removed. */
  hidden = false
  /** Where the input starts in the page, and where the token does that is being handled. For telling the inspector of edits. */
  base = 0
  tokenAt = 0
  #input = ''
  #copied = 0
  #written = 0
  #taken = 0
  /** The last pieces of the innermost held element, or of the page. */
  #text = ''
  readonly #page: Pieces = []
  /** Innermost last. */
  readonly holds: HeldElement[] = []
  #endsInAngle = false

  /** The length of all that has been written and cannot yet be taken. */
  get held(): number {
    return this.#written - this.#taken
  }

  /** The first `skip` characters of `input` are not part of the page. */
  feed(input: string, skip: number): void {
    this.#input = input
    this.#copied = skip
  }

  copyTo(offset: number): void {
    if (offset <= this.#copied) return
    if (!this.hidden) {
      this.#write(this.#input.slice(this.#copied, offset))
      this.#endsInAngle = this.#input.charCodeAt(offset - 1) === 60
    }
    this.#copied = offset
  }

  /** From `offset` on, the input is left out, or copied. */
  hide(offset: number, hidden: boolean): void {
    if (hidden === this.hidden) return
    this.copyTo(offset)
    if (hidden) this.#guardAngle()
    this.hidden = hidden
  }

  /** Puts `octets` in place of the input from `start` to `end`. */
  replace(start: number, end: number, octets: string): void {
    this.copyTo(start)
    if (!this.hidden && end > start && octets[0] !== '<') this.#guardAngle()
    if (!this.hidden) this.#write(octets)
    if (end > this.#copied) this.#copied = end
  }

  /** Writes even inside an element whose content is left out. */
  insert(offset: number, octets: string): void {
    this.copyTo(offset)
    this.#write(octets)
  }

  /** What is written from now on is the element's content. */
  hold(element: HeldElement): void {
    this.#flush().push(element)
    element.startsAt = this.#written
    element.onSettled = this.holds.at(-1)?.waitFor()
    this.holds.push(element)
  }

  /** One that ends before another inside it, as misnested markup can, is held until that one has. */
  release(element: HeldElement, endTag: string): void {
    this.#flush()
    element.endTag = endTag
    while (this.holds.at(-1)?.endTag !== undefined) this.holds.pop()?.settle()
  }

  /** Stops holding one element before its end: the outermost and longest, if it can. Its start tag goes out as it is now. */
  abandon(): HeldElement {
    const [element] = this.holds
    if (element.endTag !== undefined || element.node.dropsContent) return this.#abandonInnermost()
    this.holds.shift()
    element.octets = element.node.opening()
    for (const piece of element.pieces.splice(0)) this.#page.push(piece)
    return element
  }

  #abandonInnermost(): HeldElement {
    this.#flush()
    const element = this.holds.pop() as HeldElement
    const { node, pieces, endTag } = element
    const content = node.dropsContent ? [] : pieces.map((piece) => (typeof piece === 'string' ? piece : piece.octets))
    element.octets = node.opening() + content.join('') + (endTag === undefined ? '' : node.closing(endTag))
    element.onSettled?.()
    return element
  }

  /** What is ready to be sent. */
  take(): string {
    const page = this.#page
    let ready = ''
    let count = 0
    for (const piece of page) {
      const octets = typeof piece === 'string' ? piece : piece.octets
      if (octets === undefined) break
      ready += octets
      count++
    }
    page.splice(0, count)
    this.#taken = page.length ? (page[0] as HeldElement).startsAt : this.#written
    if (page.length) return ready
    ready += this.#text
    this.#text = ''
    return ready
  }

  #write(octets: string): void {
    if (!octets) return
    this.#text += octets
    this.#written += octets.length
    this.#endsInAngle = false
  }

  /** A stray "<" was text because of the tag after it. With that gone, it could start one. */
  #guardAngle(): void {
    if (this.#endsInAngle) this.#write('<!---->')
  }

  #flush(): Pieces {
    const pieces = this.holds.at(-1)?.pieces ?? this.#page
    if (this.#text) pieces.push(this.#text)
    this.#text = ''
    return pieces
  }
}
