import { bytesToText, octetsToText } from '../body/stream/octets.ts'
import type { Tap } from '../body/stream/tap.ts'
import type { LazyBody } from '../body/turn/lazy-body.ts'
import { concatBytes } from '../core/bytes/bytes.ts'
import type { RulePart } from '../engine/chain/rule-part.ts'
import type { Exchange } from '../engine/exchange/exchange.ts'
import { MAX_LISTED, type Messages, type Outcome, Trace, type TraceEntry } from '../engine/exchange/trace.ts'
import type { Summary } from '../engine/meg/events.ts'
import type { Capture, Head, Step } from './capture.ts'
import { maskHeaders, maskText, maskValue } from './mask.ts'

const MAX_BODY = 256 * 1024
const MAX_BODIES = 12
const MAX_EDITS = 200

interface Copy {
  text: string
  note?: string
}

/** A trace that also keeps the headers and the start of the body around each Meg. */
export class Recorder extends Trace {
  readonly capture: Promise<Capture>
  readonly #exchange: Exchange
  readonly #summary = Promise.withResolvers<Summary>()
  readonly #steps = new Map<RulePart, Step>()
  readonly #copying: Promise<unknown>[] = []
  readonly #request: Head
  #head: Head
  #generated: Head | undefined
  #response: Head | undefined
  #body: Promise<Copy> | undefined
  #sent: Promise<Copy> | undefined
  #editedBytes = 0

  constructor(exchange: Exchange) {
    super()
    this.#exchange = exchange
    this.#head = this.#request = headOf(exchange)
    if (exchange.request.raw.body) this.#body = copyOf(exchange.requestBody.tap())
    this.capture = this.#assemble()
  }

  override turn(part: RulePart, outcome: Outcome, reason: string, exchange: Messages): TraceEntry | undefined {
    const entry = super.turn(part, outcome, maskText(reason), exchange)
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
    const { response } = exchange
    this.#body = response?.contentType?.isText ? copyOf(response.body.tap()) : undefined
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

  override sending({ status, headers }: { status: number; headers: Headers }, tap: () => Tap): void {
    this.#response = { line: String(status), headers: maskHeaders(headers) }
    if (this.#exchange.response?.contentType?.isText) this.#sent = copyOf(tap())
  }

  override finished(summary: Summary): void {
    this.#summary.resolve(summary)
  }

  #copyAfter(step: Step, body: LazyBody): void {
    const own = body.steps.slice(body.steps.findLastIndex(({ kind }) => kind === 'tap') + 1)
    if (!own.length) return
    const before = this.#body
    const after = this.#copying.length < MAX_BODIES ? copyOf(body.tap()) : undefined
    this.#body = after
    // Steps that share a pass or a parse have no output of their own, and report each edit instead.
    const reportsEdits = own.every(({ kind }) => kind === 'html' || kind === 'object')
    if (!after && !reportsEdits) step.note = 'Bodies are kept for the first 12 Megs that edit.'
    this.#copying.push(
      Promise.all([before, after]).then(([old, now]) => {
        if (reportsEdits || !now) return
        if (old?.text !== now.text) step.changes = [{ before: old?.text ?? '', after: now.text }]
        const note = now.note ?? old?.note
        if (note) step.note = note
      }),
    )
  }

  /** The Megs of a stage that was cut short, and the monitors whose position never came. */
  #addUnreached(): void {
    const stages = Object.values(this.#exchange.chain.stages)
    for (const part of stages.flatMap(({ parts }) => (parts.length <= MAX_LISTED ? parts : []))) {
      if (this.#steps.has(part)) continue
      const forwarded = this.#exchange.history.hasRun(part)
      this.turn(part, 'skipped', forwarded ? 'a Meg has forwarded to it' : 'its turn never came', this.#exchange)
    }
    const order = Object.keys(this.#exchange.chain.stages)
    this.entries.sort((a, b) => order.indexOf(a.type) - order.indexOf(b.type))
  }

  async #assemble(): Promise<Capture> {
    const summary = await this.#summary.promise
    await Promise.all(this.#copying)
    const { history, original, notes } = this.#exchange
    this.#addUnreached()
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
      body: (await this.#sent)?.text,
      steps: this.entries as Step[],
      repairs: this.repairs,
      keys: Object.fromEntries([...notes.keys].map(([name, value]) => [name, maskValue(name, value)])),
    }
  }
}

function headOf({ request, response }: Messages): Head {
  if (response) return { line: String(response.status), headers: maskHeaders(response.headers.native) }
  return { line: `${request.method} ${maskText(request.url)}`, headers: maskHeaders(request.headers.native) }
}

async function copyOf(tap: Tap): Promise<Copy> {
  const chunks: Uint8Array[] = []
  let length = 0
  let note: string | undefined
  try {
    for await (const chunk of tap.read()) {
      chunks.push(chunk)
      length += chunk.length
      if (length <= MAX_BODY) continue
      note = 'Only the first 256 KB are kept.'
      break
    }
  } catch {
    note = 'The body was not read to its end.'
  }
  const text = bytesToText(concatBytes(chunks).subarray(0, MAX_BODY)).toWellFormed()
  return text.includes('\0') ? { text: `(binary, ${length} bytes seen)` } : { text: maskText(text), note }
}
