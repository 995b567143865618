import type { ConditionNode } from '../../core/condition/parse.ts'
import type { RequestState } from '../message/request-state.ts'
import type { RulePart } from './rule-part.ts'

/** Text that the path must start or end with, or that the host must end with, in lower case. */
interface Anchor {
  field: 'path' | 'pathEnd' | 'host'
  /** Of the request as it arrived. */
  isOriginal: boolean
  text: string
}

/** Parts by a fixed end of one field. A look-up costs one probe for each length in use, however many rules there are. */
class AnchorTable {
  readonly #positions = new Map<string, number[]>()
  #lengths: number[] = []

  add(text: string, position: number): void {
    const positions = this.#positions.get(text)
    if (positions) positions.push(position)
    else this.#positions.set(text, [position])
    if (!this.#lengths.includes(text.length)) this.#lengths = [...this.#lengths, text.length].sort((a, b) => a - b)
  }

  get empty(): boolean {
    return this.#lengths.length === 0
  }

  collect(value: string, fromEnd: boolean, found: number[]): void {
    for (const length of this.#lengths) {
      if (length > value.length) break
      const positions = this.#positions.get(fromEnd ? value.slice(-length) : value.slice(0, length))
      if (positions) for (const position of positions) found.push(position)
    }
  }
}

/** The tables for one request's path and host. */
class Anchors {
  readonly path = new AnchorTable()
  readonly pathEnd = new AnchorTable()
  readonly host = new AnchorTable()

  collect(request: RequestState, anyReading: boolean, found: number[]): void {
    const { path, pathEnd, host } = this
    if (!path.empty || !pathEnd.empty) {
      for (const reading of (anyReading && request.pathReadings?.lenient) || [request.path]) {
        const lower = reading.toLowerCase()
        path.collect(lower, false, found)
        pathEnd.collect(lower, true, found)
      }
    }
    if (!host.empty) host.collect(request.host, true, found)
  }
}

/** The rules' parts in one stage, in the order that they run, indexed so that a request meets only those that could match. */
export class Stage {
  readonly parts: readonly RulePart[]
  readonly hasMandatory: boolean
  readonly #hasGates: boolean
  readonly #current = new Anchors()
  readonly #original = new Anchors()
  readonly #everywhere: number[] = []
  readonly #everywhereParts: RulePart[]
  readonly #positions = new Map<RulePart, number>()

  constructor(parts: RulePart[]) {
    this.parts = parts.toSorted((a, b) => rank(b) - rank(a))
    this.#hasGates = parts.some(({ gate }) => gate)
    this.hasMandatory = parts.some(({ mandatory }) => mandatory)
    const choices = this.parts.map((part) => (waitsForKeys(part) ? [] : anchorChoices(part.tree)))
    const uses = new Map<string, number>()
    for (const { text } of choices.flat(2)) uses.set(text, (uses.get(text) ?? 0) + 1)
    const crowding = (anchors: Anchor[]): number => anchors.reduce((sum, { text }) => sum + (uses.get(text) ?? 0), 0)
    this.parts.forEach((part, position) => {
      this.#positions.set(part, position)
      const [anchors] = choices[position].sort((a, b) => crowding(a) - crowding(b))
      if (!anchors) this.#everywhere.push(position)
      for (const { field, isOriginal, text } of anchors ?? [])
        (isOriginal ? this.#original : this.#current)[field].add(text, position)
    })
    this.#everywhereParts = this.#everywhere.map((position) => this.parts[position])
  }

  candidates(request: RequestState): readonly RulePart[] {
    const found: number[] = []
    this.#current.collect(request, this.hasMandatory, found)
    this.#original.collect(request.isRewritten ? request.asSent() : request, this.hasMandatory, found)
    if (!found.length) return this.#everywhereParts
    return [...new Set([...found, ...this.#everywhere])].sort((a, b) => a - b).map((position) => this.parts[position])
  }

  /** The turns that `parts` have still to take, at the start or after `last`: the gates, and then those whose place is later. */
  turns(parts: readonly RulePart[], last?: RulePart): readonly RulePart[] {
    if (!last && !this.#hasGates) return parts
    const position = last ? (this.#positions.get(last) as number) : -1
    const isDue = (part: RulePart): boolean =>
      part.gate ? part.readsKeys : (this.#positions.get(part) as number) > position
    return [...parts.filter(({ gate }) => gate), ...parts.filter(isDue)]
  }
}

/** Such a gate also judges the URL that the request came with, so the index cannot rule it out by the present one. */
const waitsForKeys = ({ gate, readsKeys }: RulePart): boolean => gate && readsKeys

function rank({ declared, meg, gate, readsKeys }: RulePart): number {
  if (gate) return meg.priority + (readsKeys ? -200 : 100)
  return meg.priority - (declared.last ? 100 : 0)
}

const NOT_ASCII = /[^\0-\x7f]/

/** Each choice lists anchors of which one must hold for the condition to. */
function anchorChoices(node: ConditionNode): Anchor[][] {
  if (node.kind === 'and') return node.items.flatMap(anchorChoices)
  if (node.kind === 'or') {
    const branches = node.items.map((item) => anchorChoices(item)[0])
    return branches.every((anchors) => anchors !== undefined) ? [branches.flat()] : []
  }
  if (node.kind !== 'comparison' || !['=', '==', '~'].includes(node.operator) || node.operand.isNull) return []
  const field = node.field.toLowerCase().replace(/^original\./, '')
  if (field !== 'host' && field !== 'path') return []
  const { pieces } = node.operand
  // Only the ASCII part: other letters can change with their neighbours when the case is lowered.
  const asciiRuns = (piece: string): string[] => (NOT_ASCII.test(piece) ? piece.split(NOT_ASCII) : [piece])
  const start = asciiRuns(pieces[0])[0]
  const end = asciiRuns(pieces[pieces.length - 1]).pop() as string
  const isStart = field === 'path' && start.length > 1
  const text = (isStart ? start : end).toLowerCase()
  const isOriginal = field.length < node.field.length
  return text.length > 1 ? [[{ field: isStart || field === 'host' ? field : 'pathEnd', isOriginal, text }]] : []
}
