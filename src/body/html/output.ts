/** A pass's output: the input by default, copied in as few slices as the edits allow. */
export class Output {
  /** How many enclosing elements drop their content. */
  dropping = 0
  /** The length of all that is held for `content` handlers. */
  held = 0
  #input = ''
  #copied = 0
  #text = ''
  /** The output so far outside each element that is being held. */
  readonly #outer: string[] = []

  /** The first `skip` characters of `input` are not part of the page. */
  feed(input: string, skip: number): void {
    this.#input = input
    this.#copied = skip
  }

  copyTo(offset: number): void {
    if (offset <= this.#copied) return
    this.write(this.#input.slice(this.#copied, offset))
    this.#copied = offset
  }

  /** Puts `octets` in place of the input from `start` to `end`. */
  replace(start: number, end: number, octets: string): void {
    this.copyTo(start)
    this.write(octets)
    if (end > this.#copied) this.#copied = end
  }

  /** Writes even inside an element whose content is dropped. */
  insert(offset: number, octets: string): void {
    this.copyTo(offset)
    const { dropping } = this
    this.dropping = 0
    this.write(octets)
    this.dropping = dropping
  }

  get holds(): number {
    return this.#outer.length
  }

  write(octets: string): void {
    if (this.dropping) return
    this.#text += octets
    if (this.#outer.length) this.held += octets.length
  }

  hold(): void {
    this.#outer.push(this.#text)
    this.#text = ''
  }

  /** Ends the innermost hold, and gives what it gathered. */
  release(): string {
    const gathered = this.#text
    this.#text = this.#outer.pop() ?? ''
    this.held -= gathered.length
    return gathered
  }

  /** What is ready to be sent. */
  take(): string {
    const ready = this.#outer[0] ?? this.#text
    if (this.#outer.length) this.#outer[0] = ''
    else this.#text = ''
    return ready
  }
}
