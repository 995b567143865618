import { once } from 'node:events'
import { get, type IncomingMessage } from 'node:http'
import { text } from 'node:stream/consumers'
import { PROBE_HEADER, type Probed, type ProbeRequest } from '../../inspector/probe-protocol.ts'
import { type Link, linksIn } from './documents.ts'
import { pathOf, type Site } from './site.ts'

export const CRAWLER_HEADERS = { accept: 'text/html,*/*', 'user-agent': 'Mozilla/5.0 (compatible; Megway crawl)' }
const TIMEOUT_MS = 60_000

export interface Visit extends Probed {
  path: string
  /** The page that first led here. */
  from: Visit | undefined
  kind: Link['kind']
  links: Link[]
}

/** Asks the local Worker for a path, as a visitor to the public host. */
export async function probe(port: number, site: Site, path: string, asked: ProbeRequest): Promise<Probed> {
  const headers = { ...CRAWLER_HEADERS, host: site.host, [PROBE_HEADER]: JSON.stringify(asked) }
  const request = get({ host: '127.0.0.1', port, path, headers, signal: AbortSignal.timeout(TIMEOUT_MS) })
  const unprobed = {
    type: '',
    location: undefined,
    text: '',
    broken: false,
    asked: undefined,
    ran: [],
    changed: [],
    errors: [],
    advice: [],
    unredacted: [],
  }
  try {
    const [response] = (await once(request, 'response')) as [IncomingMessage]
    const body = await text(response)
    // The app may answer a path before Megway sees it.
    if (response.headers[PROBE_HEADER]) return JSON.parse(body)
    return { ...unprobed, status: response.statusCode ?? 0, location: response.headers.location }
  } catch (error) {
    return { ...unprobed, status: 0, broken: true, errors: [`no answer: ${(error as Error).message}`] }
  }
}

export interface WalkOptions {
  port: number
  starts: string[]
  limit: number
  concurrency: number
  onProgress(done: number, waiting: number): void
}

/** Follows links and redirects from `starts`, nearest first. `unvisited` counts what the limit left. */
export async function walk(
  site: Site,
  { port, starts, limit, concurrency, onProgress }: WalkOptions,
): Promise<{ visits: Visit[]; unvisited: number }> {
  const queue: Pick<Visit, 'path' | 'from' | 'kind'>[] = starts.map((path) => ({ path, from: undefined, kind: 'page' }))
  const known = new Set(starts)
  const visits: Visit[] = []

  async function visit({ path, from, kind }: (typeof queue)[number]): Promise<void> {
    const probed = await probe(port, site, path, {})
    const address = site.urlOf(path)
    const target = probed.location && URL.parse(probed.location, address.href)
    const visited: Visit = {
      ...probed,
      path,
      from,
      kind,
      links: target ? [{ url: target, kind }] : probed.status < 300 ? linksIn(probed, address) : [],
    }
    visits.push(visited)
    for (const link of visited.links) {
      if (link.kind === 'form' || !site.isPublic(link.url) || known.has(pathOf(link.url))) continue
      known.add(pathOf(link.url))
      queue.push({ path: pathOf(link.url), from: visited, kind: link.kind })
    }
    onProgress(visits.length, Math.min(queue.length, limit) - visits.length)
  }

  const running = new Set<Promise<void>>()
  for (let next = 0; running.size || next < Math.min(queue.length, limit); ) {
    if (running.size >= concurrency || next >= Math.min(queue.length, limit)) await Promise.race(running)
    else {
      const work: Promise<void> = visit(queue[next++]).then(() => void running.delete(work))
      running.add(work)
    }
  }
  return { visits, unvisited: queue.length - visits.length }
}
