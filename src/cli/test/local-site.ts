import { createHash, randomUUID } from 'node:crypto'
import { setTimeout } from 'node:timers/promises'
import type { Miniflare } from 'miniflare'
import { messageOf } from '../../engine/exchange/failures.ts'
import { hasNoBody } from '../../engine/message/response-state.ts'
import type { Capture } from '../../inspector/capture.ts'
import { VISITOR_HEADER, type Visitor } from '../../inspector/visitor.ts'
import { type Case, type Seen, urlOf } from '../../testing/cases/case.ts'
import type { Network } from '../../testing/cases/run.ts'
import { cfOf } from '../local/cf.ts'
import { type LocalOptions, type LocalWorker, prepareLocalWorker } from '../local/local-worker.ts'
import type { ProjectMegs } from '../project/load-megs.ts'
import type { Project, ProjectRules } from '../project/project.ts'
import { CommandError, loadTool } from '../usage.ts'
import { asOctets, send } from './send.ts'

const CAPTURE_MS = 15_000

/** The project's real Worker, with no network: each case answers what it fetches. */
export class LocalSite {
  /** Of the last case, unless the app answered that without Megway. */
  capture: Capture | undefined
  worker!: LocalWorker
  #runtime!: Miniflare
  #socket!: URL
  #network: Network = () => undefined
  #onCapture: (capture: Capture) => void = () => {}

  static async start(project: Project, megs: ProjectMegs, rules: ProjectRules, origin?: string): Promise<LocalSite> {
    const site = new LocalSite()
    site.worker = await prepareLocalWorker(project, megs, rules, {
      origin,
      live: false,
      visitor: 'by header',
      onCapture: (capture) => site.#onCapture(capture),
      onLog() {},
      outbound: (request) => site.#answer(request),
    })
    const { Miniflare } = await loadTool('miniflare', () => import('miniflare'))
    site.#runtime = new Miniflare(site.worker.options)
    site.#socket = await site.#runtime.unsafeGetDirectURL().catch(async (error) => {
      await site.stop().catch(() => {})
      throw new CommandError(`The Worker did not start: ${messageOf(error)}`)
    })
    return site
  }

  send = async ({ request, visitor, group, variables }: Case, network: Network): Promise<Seen> => {
    const key = randomUUID()
    const over = Promise.withResolvers<void>()
    this.capture = undefined
    this.#network = network
    this.#onCapture = (capture) => {
      if (capture.key !== key) return
      this.capture = capture
      if (capture.outcome !== 'open') over.resolve()
    }
    const url = urlOf(request)
    const host = request.headers.find(([name]) => name.toLowerCase() === 'host')?.[1] ?? url.host
    const told: Visitor = {
      publicUrl: `${url.protocol}//${host}`,
      cf: cfOf(visitor?.cf ?? []),
      testCase: {
        key,
        group: createHash('sha256').update(group).digest('hex').slice(0, 16),
        variables,
        rateLimits: this.worker.rateLimits,
      },
    }
    const ip = visitor?.ip && { 'cf-connecting-ip': visitor.ip }
    try {
      return await send(this.#socket, request, {
        ...ip,
        host,
        [VISITOR_HEADER]: encodeURIComponent(JSON.stringify(told)),
      })
    } finally {
      if (this.capture) await Promise.race([over.promise, setTimeout(CAPTURE_MS, undefined, { ref: false })])
    }
  }

  stop(): Promise<void> {
    return this.#runtime.dispose()
  }

  #answer: NonNullable<LocalOptions['outbound']> = (request) => {
    const answer = this.#network(request)
    if (!answer) return undefined
    const { status = 200, body = '' } = answer
    const headers = new Headers(answer.headers.map(([name, value]) => [name, asOctets(value)]))
    headers.delete('content-length')
    if (!headers.has('content-type') && !hasNoBody(status)) headers.set('content-type', 'text/html; charset=utf-8')
    return { status, headers: [...headers], body: hasNoBody(status) ? null : body }
  }
}
