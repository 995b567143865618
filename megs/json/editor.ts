import type { Tally } from 'megway'
import { LimitError } from 'megway/core'
import { Container } from './container.ts'
import type { Fate, Level, Runs } from './level.ts'
import { Output } from './output.ts'
import { type Listener, Scanner } from './scanner.ts'
import { endOf, runOfAny } from './syntax.ts'

/** The regular expression engine's stack grows with the text of one match. */
const PIECE = 256 * 1024
const MAX_ADDED = 4 * 1024 * 1024

/** A value set at every member multiplies a piece, and all of that is in memory at once. */
export function checkAdded(added: number, read = PIECE): void {
  if (added > MAX_ADDED * Math.max(1, read / PIECE))
    throw new LimitError('the values set in 256 KB of JSON', MAX_ADDED, 'characters')
}

/** Edits one JSON document as it streams. All that no edit touches is copied as written. */
export class JsonEditor implements Listener {
  readonly #scanner = new Scanner(this)
  readonly #output = new Output()
  readonly #values: readonly string[]
  readonly #tallies: readonly Tally[]
  /** By depth, from 1. Each is used again, so that a list of a million records makes no garbage. */
  readonly #containers: Container[] = []
  /** The depth of the innermost open container that edits reach. */
  #reached = 0
  /** Of the value that comes next. */
  #fate: Fate | undefined
  /** The current member of the last reached container is being cut. */
  #cutting = false
  #text = ''
  #unread = ''
  #added = 0

  /** By each edit's number, `values` has the JSON text that it sets, and `tallies` where its rule counts. */
  constructor(root: Level, values: readonly string[], tallies: readonly Tally[]) {
    this.#fate = { stays: true, value: undefined, inside: root, by: [] }
    this.#tallies = tallies
    this.#values = values
  }

  /** Throws a SyntaxError or a LimitError, and then gives nothing of that chunk. */
  write(chunk: string, last: boolean): string {
    let edited = ''
    let at = 0
    do {
      this.#added = 0
      const text = this.#unread + chunk.slice(at, at + PIECE)
      at += PIECE
      this.#text = text
      this.#output.begin(text)
      const read = this.#scanner.scan(text, last && at >= chunk.length)
      edited += this.#output.end(read)
      this.#unread = text.slice(read)
    } while (at < chunk.length)
    this.#text = ''
    return edited
  }

  value(at: number, depth: number): void {
    const fate = this.#fate
    if (depth > this.#reached || fate?.value === undefined) return
    this.#output.cut(at, this.#valueOf(fate))
    this.#cutting = true
    this.#fate = undefined
  }

  opened(isList: boolean, depth: number): void {
    const level = this.#fate?.inside
    if (!level || depth > this.#reached + 1) return
    this.#reached = depth
    this.#containers[depth] ??= new Container(level)
    this.#containers[depth].open(level, isList)
  }

  between(start: number, depth: number, isList: boolean, mayRun: boolean): number {
    if (depth > this.#reached) return mayRun ? endOf(runOfAny(isList), this.#text, start) : start
    if (this.#cutting) this.#output.resume(start)
    this.#cutting = false
    const container = this.#containers[depth]
    const isUniform = !isList || container.count >= container.level.uniformFrom
    const at = mayRun && isUniform ? this.#takeRuns(container, start) : start
    // The comma belongs to the next member, and goes if that does.
    this.#output.hold(at)
    return at
  }

  member(at: number, depth: number): void {
    if (depth > this.#reached) return
    const output = this.#output
    const container = this.#containers[depth]
    const { level, isList, count } = container
    const held = isList && container.written ? '' : output.heldUpTo(at)
    const label = isList ? '' : held.slice(held.indexOf('"'))
    const fate = isList ? level.item(count) : container.fateOf(label)
    if (!fate.stays) {
      if (!count) container.indent = held.slice(0, held.length - label.length)
      output.cut(at)
      this.#cutting = true
    } else if (count && !container.written) {
      output.cut(at, container.indent + label)
      output.resume(at)
    } else output.release(at)
    this.#count(fate.by)
    container.count++
    container.written ||= fate.stays
    this.#fate = fate
  }

  closing(at: number, depth: number): void {
    if (depth > this.#reached) return
    const output = this.#output
    const container = this.#containers[this.#reached--]
    const added = this.#additionsTo(container)
    this.#fate = undefined
    if (added) {
      output.cut(at, (container.written ? added : added.slice(1)) + output.heldUpTo(at))
      output.resume(at)
    } else output.release(at)
  }

  /** Copies members by the run and drops others, for as long as none needs a closer look. */
  #takeRuns(container: Container, start: number): number {
    const { kept, dropped } = container.level.runs(container.isList)
    const text = this.#text
    let at = start
    for (;;) {
      // After dropped members alone, the next to be written has to lose its comma.
      const keptEnd = kept && (container.written || !container.count) ? endOf(kept, text, at) : at
      if (keptEnd > at) {
        container.written = true
        container.count++
        at = keptEnd
      }
      if (!container.count || text[at] === '}') return at
      const droppedEnd = this.#endOfDropped(dropped, at)
      if (droppedEnd === at) return at
      this.#output.cut(at)
      this.#output.resume(droppedEnd)
      at = droppedEnd
    }
  }

  /** `at`, if the member there is none of these. */
  #endOfDropped(dropped: Runs['dropped'], at: number): number {
    for (const { member, by } of dropped) {
      const end = endOf(member, this.#text, at)
      if (end === at) continue
      this.#count(by)
      return end
    }
    return at
  }

  /** The members that it gains, each after a comma. */
  #additionsTo({ level, isList, count, seen }: Container): string {
    let added = ''
    if (isList && level.appends) for (const fate of level.appended(count)) added += `,${this.#created(fate)}`
    if (!isList && level.created.size) {
      for (const [name, fate] of level.created)
        if (!seen?.includes(name)) added += `,${JSON.stringify(name)}:${this.#created(fate)}`
    }
    return added
  }

  #created(fate: Fate): string {
    this.#count(fate.by)
    return this.#valueOf(fate)
  }

  #count(edits: readonly number[]): void {
    for (let at = 0; at < edits.length; at++) {
      const tally = this.#tallies[edits[at]]
      tally.matches++
      tally.changes++
    }
  }

  #valueOf({ value, inside }: Fate): string {
    const given = typeof value === 'number' ? this.#values[value] : (value as string)
    const text = inside ? new JsonEditor(inside, this.#values, this.#tallies).write(given, true) : given
    this.#added += text.length
    checkAdded(this.#added)
    return text
  }
}
