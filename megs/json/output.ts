import { LimitError } from 'megway/core'

const MAX_HELD = 1024 * 1024

/**
 * Copies a text that arrives in pieces, less what is cut from it. A stretch can be held until it is known whether
 * it stays. Places are within the current piece.
 */
export class Output {
  #text = ''
  #written = ''
  /** Where the text that is yet to be copied starts, or -1 while it is being cut. */
  #from = 0
  /** Where the held stretch starts, or -1. */
  #heldFrom = -1
  /** What earlier pieces gave to the held stretch. */
  #held = ''

  begin(text: string): void {
    this.#text = text
  }

  /** Ends the piece at `at`, and gives what is settled. */
  end(at: number): string {
    const holding = this.#heldFrom >= 0
    if (holding) this.#held = this.heldUpTo(at)
    if (this.#from >= 0) {
      this.#written += this.#text.slice(this.#from, holding ? this.#heldFrom : at)
      this.#from = 0
    }
    if (holding) this.#heldFrom = 0
    const written = this.#written
    this.#written = this.#text = ''
    return written
  }

  hold(at: number): void {
    this.#heldFrom = at
  }

  heldUpTo(at: number): string {
    this.#checkHeld(at)
    return this.#held + this.#text.slice(this.#heldFrom, at)
  }

  /** Lets the held stretch, which ends at `at`, stand. */
  release(at: number): void {
    if (this.#held) {
      this.#checkHeld(at)
      this.#written += this.#held
      this.#held = ''
    }
    this.#heldFrom = -1
  }

  /** Cuts from the start of the held stretch, or else from `at`, until `resume`, and writes `replacement` there. */
  cut(at: number, replacement = ''): void {
    if (this.#held) this.#checkHeld(at)
    this.#written += this.#text.slice(this.#from, this.#heldFrom < 0 ? at : this.#heldFrom) + replacement
    this.#from = this.#heldFrom = -1
    this.#held = ''
  }

  resume(at: number): void {
    this.#from = at
  }

  #checkHeld(at: number): void {
    if (this.#held.length + at - this.#heldFrom > MAX_HELD)
      throw new LimitError("a JSON member's name, with the white space before it", MAX_HELD, 'characters')
  }
}
