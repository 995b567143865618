import type { RulePart } from '../chain/rule-part.ts'
import type { Meg } from '../meg/meg.ts'
import { Count } from './count.ts'

/** What has happened in an exchange. Only the code that runs it writes here. */
export class History {
  readonly startedAt = Date.now()
  readonly #request: Request
  #id: string | undefined
  #ran: RulePart[] = []
  #errors: string[] = []
  #counts = new Map<Meg, Count>()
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

  /** The rules that have run, in order, monitors aside. */
  get megs(): Meg[] {
    return [...new Set(this.#ran.filter(({ type }) => type !== 'monitor').map(({ meg }) => meg))]
  }

  get megNames(): string[] {
    return this.megs.map(({ name }) => name)
  }

  get isMonitored(): boolean {
    return this.#ran.some(({ type }) => type === 'monitor')
  }

  /** All of a rule's parts and steps add to the same one. */
  countOf(meg: Meg): Count {
    const count = this.#counts.get(meg) ?? new Count()
    this.#counts.set(meg, count)
    return count
  }

  /** For a rule that another has forwarded to, and that shares its turn. */
  countAs(meg: Meg, count: Count): void {
    this.#counts.set(meg, count)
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
    for (const [meg, count] of later.#counts) if (count.changed || !this.#counts.has(meg)) this.#counts.set(meg, count)
    for (const message of later.#errors) this.noteError(message)
  }

  /** Takes on what has run in a copy, and what still will. */
  follow(copy: History): void {
    this.#ran = copy.#ran
    this.#counts = copy.#counts
  }

  /** The copy shares the id and the errors. */
  copy(): History {
    const copy = new History(this.#request, this.id)
    copy.#ran = [...this.#ran]
    copy.#counts = new Map(this.#counts)
    copy.#errors = this.#errors
    copy.#degraded = this.#degraded
    return copy
  }
}
