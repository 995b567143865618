import { HTTPException } from 'hono/http-exception'
import { withDeadline } from '../../body/stream/source.ts'
import { Tap } from '../../body/stream/tap.ts'
import { Transfer } from '../../body/stream/transfer.ts'
import type { LazyBody } from '../../body/turn/lazy-body.ts'
import { evaluate } from '../../core/condition/evaluate.ts'
import type { RulePart } from '../chain/rule-part.ts'
import { conditionsFor } from '../exchange/conditions.ts'
import type { Exchange } from '../exchange/exchange.ts'
import { messageOf } from '../exchange/failures.ts'
import { History } from '../exchange/history.ts'
import { HostStorage } from '../exchange/host.ts'
import { withoutSecrets } from '../exchange/secrets.ts'
import { decidingComparisons } from '../exchange/trace.ts'
import type { ShadowRunner } from '../exchange/watchers.ts'
import type { Summary } from '../meg/events.ts'
import type { Meg } from '../meg/meg.ts'
import { hasNoBody } from '../message/response-state.ts'
import { gateHolds } from './gates.ts'
import { matchOf } from './match.ts'
import { typesToTry } from './sniff.ts'
import { Turn } from './turn.ts'
import { TurnEvent } from './turn-event.ts'

// A rule in shadow takes its turns on copies of the exchange, made where it stands in the order. They are run once the
// visitor has the whole response, so nothing that the rule does, and no time that it takes, can reach either side.

const PATIENCE_MS = 10_000

/** A turn that is still to be taken. */
interface Deferred {
  part: RulePart
  copy: Exchange
  /** The body as the rules before it leave it, and as it enters their HTML pass, which the rule might have joined. */
  body: { last: Tap; beforePass: Tap | undefined } | undefined
}

/** The rules in shadow of one visitor's exchange. */
export class Shadows implements ShadowRunner<Exchange> {
  readonly #client: Exchange
  readonly #turns = new Map<Meg, Deferred[]>()
  #transfer: Transfer | undefined
  #isOver = false

  constructor(client: Exchange) {
    this.#client = client
  }

  defer(exchange: Exchange, part: RulePart): void {
    const earlier = this.#turns.get(part.meg)
    if (this.#isOver || (part.declared.follows && !earlier)) return
    const applies = mayApply(part, exchange)
    const { trace } = exchange.watchers
    if (!earlier)
      trace?.turn(part, applies ? 'shadow' : 'skipped', decidingComparisons(part, exchange.lookup), exchange)
    if (!applies) return
    const { chain, host, request } = this.#client
    if (!this.#transfer) host.waitUntil(this.#client.whenFinished())
    this.#transfer ??= new Transfer(new HostStorage(chain, host, undefined, true))
    const copy = exchange.forShadow(earlier?.[0].copy.history ?? new History(request.raw), earlier?.at(-1)?.copy)
    const body = bodyFor(part, exchange)
    this.#turns.set(part.meg, [...(earlier ?? []), { part, copy, body: body && copyOf(body, this.#transfer) }])
  }

  conclude(): Promise<NonNullable<Summary['shadow']>> | undefined {
    this.#isOver = true
    return this.#transfer && this.#runAll().finally(() => this.#transfer?.close())
  }

  async #runAll(): Promise<NonNullable<Summary['shadow']>> {
    const client = this.#client
    // The runtime sends the last of the response first.
    await scheduler.wait(1)
    const results: [string, number | string][] = []
    for (const [meg, turns] of this.#turns) {
      const result = await withDeadline(PATIENCE_MS, (deadline) =>
        Promise.race([countOf(meg, turns), deadline.then(() => new Error(`it took over ${PATIENCE_MS / 1000} s`))]),
      )
      for (const { copy } of turns) copy.close()
      if (result === undefined) continue
      const shown = result instanceof Error ? `gave up: ${withoutSecrets(client, result.message)}` : result
      results.push([client.chain.labelOf(meg), shown])
    }
    const shadow = Object.fromEntries(results)
    const { history, original } = client
    // A monitor, such as `log`, has the counts in its summary.
    if (results.length && !history.isMonitored)
      console.log(
        JSON.stringify({ megway: 'shadow', id: history.id, method: original.method, path: original.path, shadow }),
      )
    return shadow
  }
}

/** Unlike `matchOf`, it leaves no mark on Vary and looks at no body. */
function mayApply(part: RulePart, exchange: Exchange): boolean {
  if (part.gate) return gateHolds(part, exchange, false)
  if (evaluate(conditionsFor(part, exchange), exchange.lookup)) return true
  return part.type === 'editor' && part.mandatory && typesToTry(part, exchange).length > 0
}

/** The body that the part may want, if all of it is going to pass. Nothing more is asked of the origin for a shadow. */
function bodyFor({ type, declared }: RulePart, exchange: Exchange): LazyBody | undefined {
  const { request, response } = exchange
  const wantsBytes = (declared.changes ?? 'body') === 'body'
  if (response) return wantsBytes && !response.fetchWhole && !hasNoBody(response.status) ? response.body : undefined
  const { stream, length } = exchange.upload
  // A body with no length can be measured only by reading it.
  return stream && !request.isGetWithBody && (wantsBytes || (type === 'requestEditor' && length === undefined))
    ? exchange.requestBody
    : undefined
}

function copyOf({ steps }: LazyBody, transfer: Transfer): Deferred['body'] {
  const tapAt = (index: number): Tap => {
    const tap = new Tap(transfer, transfer.storage.bodyLimit)
    steps.splice(index, 0, { kind: 'tap', tap })
    return tap
  }
  const afterOthers = steps.findLastIndex(({ kind }) => kind !== 'html' && kind !== 'tap') + 1
  const pass = steps.findLastIndex((step, index) => step.kind === 'html' && step.newPass && index >= afterOthers)
  const hasPass = steps.slice(afterOthers).some(({ kind }) => kind === 'html')
  return { beforePass: hasPass ? tapAt(Math.max(afterOthers, pass)) : undefined, last: tapAt(steps.length) }
}

/** Nothing, if the rule would not have run, or there was no body to count in. */
async function countOf(meg: Meg, turns: Deferred[]): Promise<number | Error | undefined> {
  const { history } = turns[0].copy
  try {
    for (const turn of turns) {
      if (history.hasRun(turn.part)) continue
      const outcome = await take(turn)
      if (outcome === 'answered') return 1
      if (outcome === 'no body') return undefined
    }
  } catch (error) {
    if (error instanceof HTTPException) return 1
    history.noteError(messageOf(error))
  }
  if (history.errors.length) return new Error(history.errors[0].replace(/^meg ".*?": /, ''))
  return history.hasRunPartOf(meg) ? history.countOf(meg).changed : undefined
}

async function take({ part, copy, body }: Deferred): Promise<'answered' | 'no body' | undefined> {
  let joinsPass = false
  let chunks: AsyncIterator<Uint8Array> | undefined
  async function pull(stream: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    const tap = (joinsPass && body?.beforePass) || body?.last
    if (tap?.open) throw new Error('the body did not pass whole')
    chunks ??= tap?.read()
    const next = await chunks?.next()
    if (next?.value) stream.enqueue(next.value)
    else stream.close()
  }
  copy.takeBody(new ReadableStream({ pull }, { highWaterMark: 0 }))
  const match = await matchOf(part, copy, false)
  const turn = match && new Turn(copy, part, match.sniffed)
  if (!turn || !(await turn.run(new TurnEvent(turn, refuseSubrequest), ''))) return undefined
  if (turn.answer || turn.proxied) return 'answered'
  const used = copy.response ? copy.response.usedBody : copy.usedRequestBody
  // A request's body also has to be read for a Meg that only measures it.
  if (!used || (copy.response && !used.touched)) return undefined
  if (!body) return copy.response && 'no body'
  joinsPass = used.steps[0]?.kind === 'html' && !used.steps[0].newPass
  const { source } = await used.runSteps()
  while (!source.done) await source.read()
  return undefined
}

const refuseSubrequest = (): Promise<never> => Promise.reject(new Error('a rule in shadow can fetch nothing'))
