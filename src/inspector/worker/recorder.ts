import type { DescribeEdit } from '../../body/owner.ts'
import type { Onlooker } from '../../body/stream/tap.ts'
import type { LazyBody } from '../../body/turn/lazy-body.ts'
import { maskNamed, maskText } from '../../core/mask/masked-text.ts'
import type { Rule } from '../../engine/chain/rule.ts'
import type { RulePart } from '../../engine/chain/rule-part.ts'
import type { Exchange } from '../../engine/exchange/exchange.ts'
import {
  decidingComparisons,
  MAX_LISTED,
  type Messages,
  type Outcome,
  Trace,
  type TraceEntry,
} from '../../engine/exchange/trace.ts'
import type { Summary } from '../../engine/meg/events.ts'
import type { Meg } from '../../engine/meg/meg.ts'
import { lengthOf } from '../../engine/message/response-state.ts'
import type { BodyText, Capture, Head, Step } from '../capture.ts'
import { BodyCopy } from './body-copy.ts'
import { BodyEdits } from './body-edits.ts'
import { describeOptions, shortenOptions, verdictInShadow, verdictOn } from './verdict.ts'

export const MAX_SHOWN = 256 * 1024
/** A test can be made of a body that is kept whole. */
const MAX_GENERATED = 2 * 1024 * 1024
/** Of a rule's several turns, the one that tells most. */
const RANK: Outcome[] = ['skipped', 'shadow', 'rejected', 'ran', 'failed']

/** A trace that also keeps the headers around each rule, and its edits. */
export class Recorder extends Trace {
  readonly summary: Promise<Summary>
  /** The response's body as it goes out, unless that passes unread. */
  sent: BodyCopy | undefined
  readonly #exchange: Exchange
  readonly #secrets: readonly RegExp[]
  readonly #finished = Promise.withResolvers<Summary>()
  readonly #turns = new Map<Meg, { entry: TraceEntry; lines?: [before: string[], after: string[]] }[]>()
  readonly #edits: BodyEdits
  readonly #request: Head
  #lines: string[]
  #generated: Head | undefined
  #generatedBody: LazyBody | undefined
  #response: Head | undefined

  /** `secrets` find the values of the Worker's secrets. */
  constructor(exchange: Exchange, secrets: readonly RegExp[]) {
    super()
    this.summary = this.#finished.promise
    this.#exchange = exchange
    this.#secrets = secrets
    this.#edits = new BodyEdits(secrets)
    this.#request = this.#headOf(exchange)
    this.#lines = linesOf(exchange)
  }

  override turn(part: RulePart, outcome: Outcome, reason: string, exchange: Messages): TraceEntry | undefined {
    const entry = super.turn(part, outcome, reason, exchange)
    if (!entry) return undefined
    const turn = { entry, lines: undefined as [string[], string[]] | undefined }
    this.#turns.set(part.meg, [...(this.#turns.get(part.meg) ?? []), turn])
    if (outcome !== 'ran' || part.type === 'monitor') return entry
    turn.lines = [this.#lines, linesOf(exchange)]
    this.#lines = turn.lines[1]
    const body = exchange.response ? exchange.response.usedBody : exchange.usedRequestBody
    if (body) this.#edits.watch(part.meg, body)
    return entry
  }

  override generated(exchange: Messages): void {
    this.#generated = this.#headOf(exchange)
    this.#lines = linesOf(exchange)
    this.#generatedBody = undefined
  }

  override reached(body: LazyBody): void {
    this.#edits.incoming(body)
    if (this.#generated) this.#generatedBody ??= body
  }

  override edited(part: RulePart, describe: DescribeEdit): void {
    this.#edits.report(part.meg, describe)
  }

  override sending({ status, headers }: { status: number; headers: Headers }): Onlooker {
    this.#response = { line: String(status), headers: this.#masked(headers) }
    this.sent = new BodyCopy(this.#exchange.response?.contentType?.isText ? MAX_SHOWN : 0)
    return this.sent
  }

  override finished(summary: Summary): void {
    this.#finished.resolve(summary)
  }

  /** For a request that took the short way, on which no Meg could have had a turn. */
  passedBy({ status, headers }: Response): void {
    const { history } = this.#exchange
    this.#exchange.receive(new Response(null, { headers }), 'fetch').show(status)
    this.#generated = this.#headOf(this.#exchange)
    this.sending({ status, headers })
    const [bytes, milliseconds] = [lengthOf(headers) ?? 0, Date.now() - history.startedAt]
    this.finished({ outcome: 'complete', status, bytes, milliseconds, megs: [], changed: {}, errors: [] })
  }

  /** Without a summary, the exchange as it stands. `upload` is a copy of the request's body. */
  capture(key: string, summary: Summary | undefined, upload: BodyCopy | undefined): Capture {
    const exchange = this.#exchange
    const { history, original, notes, chain } = exchange
    const { sent } = this
    const steps = this.#steps(summary)
    const body = this.#generatedBody
    const isMeasured = sent && (sent.size > 0 || !sent.open)
    const declared = lengthOf(new Map(this.#response?.headers))
    return {
      key,
      id: history.id,
      outcome: summary?.outcome ?? 'open',
      status: summary?.status ?? Number(this.#response?.line ?? 0),
      bytes: isMeasured ? sent.size : summary?.bytes || declared,
      startedAt: history.startedAt,
      milliseconds: summary?.milliseconds ?? Date.now() - history.startedAt,
      changed: exchange.changed,
      shadow: summary?.shadow,
      errors: history.errors.map((error) => this.#mask(error)),
      method: original.method,
      url: this.#mask(original.url),
      ip: original.ip,
      cf: original.cf as object | undefined,
      request: this.#request,
      requestBody: this.#textOf(upload, MAX_SHOWN),
      generated: this.#generated,
      generatedBody:
        summary && body && this.#textOf(this.#edits.firstInputs.get(body) ?? this.#edits.incoming(body), MAX_GENERATED),
      isFromOrigin:
        history.megs.every((meg) => !history.countOf(meg).answered) || exchange.routing.upstream !== chain.upstream,
      response: this.#response,
      body: exchange.response?.contentType?.isText ? this.#textOf(sent, MAX_SHOWN) : undefined,
      steps,
      unlisted: chain.rules.length - steps.length,
      repairs: this.repairs.map((repair) => this.#mask(repair)),
      keys: Object.fromEntries([...notes.keys].map(([name, value]) => [name, maskNamed(name, value, this.#secrets)])),
    }
  }

  /** In the order of the stages: the rules that had a turn, and then those that did not. */
  #steps(summary: Summary | undefined): Step[] {
    const { chain } = this.#exchange
    const others = chain.rules.filter((rule) => !this.#turns.has(rule) && rule.parts.length > 0)
    const listed = [...this.#turns.keys(), ...others.slice(0, Math.max(0, MAX_LISTED - this.#turns.size))]
    const order = Object.keys(chain.stages)
    return listed
      .map((rule) => this.#stepOf(rule as Rule, summary))
      .sort((a, b) => order.indexOf(a.type) - order.indexOf(b.type))
  }

  #stepOf(rule: Rule, summary: Summary | undefined): Step {
    const exchange = this.#exchange
    const turns = this.#turns.get(rule) ?? []
    const [best] = turns.map(({ entry }) => entry).sort((a, b) => RANK.indexOf(b.outcome) - RANK.indexOf(a.outcome))
    const { type, outcome, reason } = best ?? this.#withoutTurn(rule)
    const label = exchange.chain.labelOf(rule)
    const around = turns.flatMap(({ lines }) => (lines ? [lines] : []))
    const shown = (lines: string[]): string[] => lines.map((line) => this.#maskLine(line))
    const step: Step = {
      meg: rule.name,
      label,
      place: rule.place(),
      type,
      outcome,
      reason: this.#mask(reason),
      options: shortenOptions(this.#mask(describeOptions(rule))),
      head: {
        removed: shown(around.flatMap(([before, after]) => before.filter((line) => !after.includes(line)))),
        added: shown(around.flatMap(([before, after]) => after.filter((line) => !before.includes(line)))),
      },
      edits: [],
    }
    if (!summary) return step
    if (outcome === 'ran') step.verdict = verdictOn(rule, exchange)
    if (outcome === 'shadow') step.verdict = verdictInShadow(summary.shadow?.[label])
    return { ...step, ...this.#edits.editsOf(rule) }
  }

  #withoutTurn(rule: Rule): Pick<Step, 'type' | 'outcome' | 'reason'> {
    const { history, lookup } = this.#exchange
    const [part] = rule.parts
    const { type } = part
    if (!rule.enabled) return { type, outcome: 'off', reason: 'it is switched off, by enabled = false' }
    if (history.hasRunPartOf(rule)) return { type, outcome: 'skipped', reason: 'a Meg has forwarded to it' }
    return {
      type,
      outcome: 'skipped',
      reason: part.matches(lookup) ? 'its turn never came' : decidingComparisons(part, lookup),
    }
  }

  #textOf(copy: BodyCopy | undefined, limit: number): BodyText | undefined {
    if (!copy?.size) return undefined
    const { text, size } = copy
    if (text.includes('\0')) return { text: '', size, isCut: true }
    return { text: this.#mask(text.slice(0, limit)).toWellFormed(), size, isCut: copy.isCut || text.length > limit }
  }

  #headOf({ request, response }: Messages): Head {
    if (response) return { line: String(response.status), headers: this.#masked(response.headers.native) }
    return { line: `${request.method} ${this.#mask(request.url)}`, headers: this.#masked(request.headers.native) }
  }

  #masked(headers: Headers): Head['headers'] {
    return [...headers].map(([name, value]) => [name, maskNamed(name, value, this.#secrets)])
  }

  #maskLine(line: string): string {
    const [, name, value] = /^([^:\s]+): (.*)$/s.exec(line) ?? []
    return name ? `${name}: ${maskNamed(name, value, this.#secrets)}` : this.#mask(line)
  }

  #mask(text: string): string {
    return maskText(text, this.#secrets)
  }
}

/** Unmasked, so that a change to a secret is seen too. */
function linesOf({ request, response }: Messages): string[] {
  const headers = Array.from((response ?? request).headers.native, ([name, value]) => `${name}: ${value}`)
  return [response ? String(response.status) : `${request.method} ${request.url}`, ...headers]
}
