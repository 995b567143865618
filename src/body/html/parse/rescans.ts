const LONG_TOKEN = 64 * 1024
const FREE_SCANS = 64

/** An unfinished token is scanned again from its start. This spaces those scans, so that small chunks cannot multiply the work. */
export class Rescans {
  /** The length that the unfinished input has to reach before the next scan. */
  dueAt = 0
  #fruitless = 0

  /** A scan has used this much of its input, and left the rest. */
  note(used: number, left: number): void {
    this.#fruitless = used ? 0 : this.#fruitless + 1
    this.dueAt = left > LONG_TOKEN ? left * 2 : this.#fruitless > FREE_SCANS ? left + (left >> 3) : 0
  }
}
