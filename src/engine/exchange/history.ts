import type { Tally } from '../../body/owner.ts'
import type { RulePart } from '../chain/rule-part.ts'
import type { Meg } from '../meg/meg.ts'

/** What has happened in an exchange. Only the code that runs it writes here. */
export class History {
  readonly startedAt = Date.now()
  readonly #request: Request
  #id: string | undefined
  #ran: RulePart[] = []
  #errors: string[] = []
  #tallies = new Map<Meg, Tally>()
  #degraded = false
  #onDegrade: (() => void) | undefined

  constructor(request: Request, id?: string) {
    this.#request = request
    this.#id = id
  }

  /** Names the exchange in logs and on error pages: Cloudflare's ray id, where there is one. */
  get id(): string {
    if (this.#id) return this.#id
    const ray = this.#request.headers.get('cf-ray')
    this.#id = ray && /^[\w-]{1,40}$/.test(ray) ? ray : crypto.randomUUID()
    return this.#id
  }

  get errors(): string[] {
    return this.#errors
  }

  /** A Meg that was meant to run was skipped, so this is not the response that an ETag would promise. */
  get degraded(): boolean {
    return this.#degraded
  }

  /** The names of the rules that have run, in order, monitors aside. */
  get megNames(): string[] {
    const megs = this.#ran.filter(({ type }) => type !== 'monitor').map(({ meg }) => meg)
    return Array.from(new Set(megs), ({ name }) => name)
  }

  /** All of a rule's parts and steps add to the same one. */
  tallyOf(meg: Meg): Tally {
    const tally = this.#tallies.get(meg) ?? { matches: 0, changes: 0 }
    this.#tallies.set(meg, tally)
    return tally
  }

  hasRun(part: RulePart): boolean {
    return this.#ran.includes(part)
  }

  hasRunPartOf(meg: Meg): boolean {
    return this.#ran.some((part) => part.meg === meg)
  }

  noteRun(...parts: RulePart[]): void {
    this.#ran.push(...parts)
  }

  /** False if it is known already. */
  noteError(message: string): boolean {
    return !this.#errors.includes(message) && this.#errors.push(message) > 0
  }

  degrade(): void {
    this.#degraded = true
    this.#onDegrade?.()
  }

  /** Calls `listener` now if the exchange is degraded, and otherwise when it comes to be. */
  whenDegraded(listener: () => void): void {
    if (this.#degraded) listener()
    else this.#onDegrade = listener
  }

  /** Adds what happened in another run of the same request. */
  append(later: History): void {
    this.noteRun(...later.#ran)
    for (const [meg, tally] of later.#tallies) this.#tallies.set(meg, tally)
    for (const message of later.#errors) this.noteError(message)
  }

  /** Takes on what has run in a copy, and what still will. */
  follow(copy: History): void {
    this.#ran = copy.#ran
    this.#tallies = copy.#tallies
  }

  /** The copy shares the id and the errors. */
  copy(): History {
    const copy = new History(this.#request, this.id)
    copy.#ran = [...this.#ran]
    copy.#tallies = new Map(this.#tallies)
    copy.#errors = this.#errors
    copy.#degraded = this.#degraded
    return copy
  }
}
