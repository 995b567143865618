import { bytesToText, octetsToText } from '../body/stream/octets.ts'
import type { Onlooker } from '../body/stream/tap.ts'
import type { LazyBody } from '../body/turn/lazy-body.ts'
import type { Chain } from '../engine/chain/chain.ts'
import type { RulePart } from '../engine/chain/rule-part.ts'
import type { Exchange } from '../engine/exchange/exchange.ts'
import {
  decidingComparisons,
  MAX_LISTED,
  type Messages,
  type Outcome,
  Trace,
  type TraceEntry,
} from '../engine/exchange/trace.ts'
import type { Summary } from '../engine/meg/events.ts'
import { lengthOf } from '../engine/message/response-state.ts'
import { BodyCopy } from './body-copy.ts'
import type { Capture, Head, Step } from './capture.ts'
import { maskHeaders, maskText, maskValue } from './mask.ts'

const MAX_BODY = 256 * 1024
const MAX_BODIES = 12
const MAX_EDITS = 200

/** A trace that also keeps the headers and the start of the body around each Meg. */
export class Recorder extends Trace {
  readonly capture: Promise<Capture>
  readonly #exchange: Exchange
  readonly #summary = Promise.withResolvers<Summary>()
  readonly #steps = new Map<RulePart, Step>()
  /** For each step that has its own output, the body before and after it. */
  readonly #copies = new Map<Step, { before: BodyCopy; after: BodyCopy }>()
  /** Each body that a Meg has asked for, as the last step left it. */
  readonly #latest = new Map<LazyBody, BodyCopy | undefined>()
  readonly #request: Head
  #head: Head
  #generated: Head | undefined
  #response: Head | undefined
  #sent: BodyCopy | undefined
  #copied = 0
  #editedBytes = 0

  constructor(exchange: Exchange) {
    super()
    this.#exchange = exchange
    this.#head = this.#request = headOf(exchange)
    this.capture = this.#summary.promise.then((summary) => this.#assemble(summary))
  }

  override turn(part: RulePart, outcome: Outcome, reason: string, exchange: Messages): TraceEntry | undefined {
    const entry = super.turn(part, outcome, reason, exchange)
    if (!entry) return undefined
    const step: Step = Object.assign(entry, { changes: this.#steps.get(part)?.changes ?? [] })
    this.#steps.set(part, step)
    if (outcome !== 'ran' || part.type === 'monitor') return step
    step.head = { before: this.#head, after: headOf(exchange) }
    this.#head = step.head.after
    const body = exchange.response ? exchange.response.usedBody : exchange.usedRequestBody
    if (body) this.#copyAfter(step, body)
    return step
  }

  override generated(exchange: Messages): void {
    this.#head = this.#generated = headOf(exchange)
  }

  override reached(body: LazyBody): void {
    if (!this.#latest.has(body)) this.#latest.set(body, copyOf(body))
  }

  override edited(part: RulePart, before: string, after: string): void {
    const step = this.#steps.get(part)
    if (!step) return
    const shown = (octets: string): string => maskText(octetsToText(octets.slice(0, MAX_BODY)).toWellFormed())
    if (Math.max(before.length, after.length) > MAX_BODY) step.note = 'Only the first 256 KB are kept.'
    if (step.changes.length >= MAX_EDITS || this.#editedBytes > MAX_BODY * MAX_BODIES) {
      step.note = 'Later edits are not kept.'
      return
    }
    this.#editedBytes += Math.min(before.length + after.length, MAX_BODY * 2)
    step.changes.push({ before: shown(before), after: shown(after) })
  }

  override sending({ status, headers }: { status: number; headers: Headers }): Onlooker | undefined {
    this.#response = { line: String(status), headers: maskHeaders(headers) }
    if (this.#exchange.response?.contentType?.isText) this.#sent = new BodyCopy(MAX_BODY)
    return this.#sent
  }

  override finished(summary: Summary): void {
    this.#summary.resolve(summary)
  }

  /** For a request that took the short way, on which no Meg could have had a turn. */
  passedBy({ status, headers }: Response): void {
    const { chain, history, lookup } = this.#exchange
    this.#exchange.receive(new Response(null, { headers }), 'worker').show(status)
    for (const part of listedParts(chain)) this.turn(part, 'skipped', decidingComparisons(part, lookup), this.#exchange)
    this.sending({ status, headers })
    const milliseconds = Date.now() - history.startedAt
    this.finished({ outcome: 'complete', status, bytes: lengthOf(headers) ?? 0, milliseconds, megs: [], errors: [] })
  }

  #copyAfter(step: Step, body: LazyBody): void {
    const own = body.steps.slice(body.steps.findLastIndex(({ kind }) => kind === 'tap') + 1)
    if (!own.length) return
    const before = this.#latest.get(body)
    const after = this.#copied++ < MAX_BODIES ? copyOf(body) : undefined
    this.#latest.set(body, after)
    // Steps that share a pass or a parse have no output of their own, and report each edit instead.
    if (own.every(({ kind }) => kind === 'html' || kind === 'object')) return
    if (before && after) this.#copies.set(step, { before, after })
    else step.note = 'Bodies are kept for the first 12 Megs that edit.'
    if (own[0].kind === 'sharedText' && body.steps.filter(({ kind }) => kind === 'sharedText').length > 1)
      step.note = 'Neighbouring rules of this Meg can share one scan. The first of them shows all their edits.'
  }

  /** With the Megs of a stage that was cut short, and the monitors whose position never came. */
  #allSteps(): Step[] {
    const { chain, history } = this.#exchange
    const unreached = listedParts(chain)
      .filter((part) => !this.#steps.has(part) && !part.declared.follows)
      .slice(0, MAX_LISTED)
      .map((part): Step => {
        const reason = history.hasRun(part) ? 'a Meg has forwarded to it' : 'its turn never came'
        return { meg: part.meg.name, type: part.type, outcome: 'skipped', reason, changes: [] }
      })
    const order = Object.keys(chain.stages)
    return [...(this.entries as Step[]), ...unreached]
      .map((step) => ({ ...step, reason: maskText(step.reason) }))
      .sort((a, b) => order.indexOf(a.type) - order.indexOf(b.type))
  }

  #assemble(summary: Summary): Capture {
    for (const [step, { before, after }] of this.#copies) {
      const change = { before: textOf(before), after: textOf(after) }
      if (change.before !== change.after) step.changes = [change]
      if (before.isCut || after.isCut) step.note = 'Only the first 256 KB are kept.'
      else if (!after.isWhole) step.note = 'The body was not read to its end.'
    }
    const { history, original, notes } = this.#exchange
    return {
      ...summary,
      errors: summary.errors.map(maskText),
      id: history.id,
      startedAt: history.startedAt,
      method: original.method,
      url: maskText(original.url),
      request: this.#request,
      generated: this.#generated,
      response: this.#response as Head,
      body: this.#sent?.bytes.length ? textOf(this.#sent) : undefined,
      steps: this.#allSteps(),
      repairs: this.repairs,
      keys: Object.fromEntries([...notes.keys].map(([name, value]) => [name, maskValue(name, value)])),
    }
  }
}

function headOf({ request, response }: Messages): Head {
  if (response) return { line: String(response.status), headers: maskHeaders(response.headers.native) }
  return { line: `${request.method} ${maskText(request.url)}`, headers: maskHeaders(request.headers.native) }
}

const listedParts = ({ stages }: Chain): RulePart[] =>
  Object.values(stages).flatMap(({ parts }) => (parts.length <= MAX_LISTED ? parts : []))

/** The body as its steps so far will leave it, if it comes to be read. */
function copyOf(body: LazyBody): BodyCopy {
  const copy = new BodyCopy(MAX_BODY)
  body.steps.push({ kind: 'tap', tap: copy })
  return copy
}

function textOf({ bytes }: BodyCopy): string {
  const text = bytesToText(bytes).toWellFormed()
  return text.includes('\0') ? `(binary, ${bytes.length} bytes seen)` : maskText(text)
}
