import type { Tally } from '../../body/owner.ts'

/** What one rule has done in one exchange. */
export class Count {
  readonly tally: Tally = { matches: 0, changes: 0 }
  /** It has added a step to a body, so that is what it is judged by. */
  editsBody = false
  /** A step that counts nothing has given other bytes than it got. */
  alteredBody = false
  /** It has answered the request, or chosen the origin. */
  answered = false
  /** It threw, and was skipped. What it had counted by then may never have gone out. */
  failed = false
  /** The headers, keys, URL, method and status that it has changed. */
  fields = 0

  /** The one number that logs, metrics, traces and the command line show. */
  get changed(): number {
    if (this.failed) return 0
    const inBody = this.tally.changes || Number(this.alteredBody)
    if (this.answered) return inBody || 1
    return this.editsBody ? inBody : inBody || this.fields
  }
}
