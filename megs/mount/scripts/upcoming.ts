/**
 * Finds the nearest of several short strings, again and again along one text. `indexOf` is several times faster
 * than a loop or a regular expression, so each string has a search of its own, whose answer is kept until passed.
 */
export class Upcoming {
  /** Which string `next` last found. */
  found = 0
  readonly #strings: readonly string[]
  readonly #positions: Int32Array
  #text = ''

  constructor(strings: readonly string[]) {
    this.#strings = strings
    this.#positions = new Int32Array(strings.length)
  }

  begin(text: string): void {
    this.#text = text
    this.#positions.fill(-1)
  }

  /** Where one of the strings from `first` to `last` is next, or the text's length. `from` never goes back. */
  next(from: number, first = 0, last = this.#strings.length - 1): number {
    const positions = this.#positions
    let nearest = this.#text.length
    for (let i = first; i <= last; i++) {
      if (positions[i] < from) {
        const index = this.#text.indexOf(this.#strings[i], from)
        positions[i] = index < 0 ? this.#text.length : index
      }
      if (positions[i] >= nearest) continue
      nearest = positions[i]
      this.found = i
    }
    return nearest
  }
}
