import { LOOP_HEADER } from '../../engine/origin/fetch-upstream.ts'
import type { Case, Fault, Message, Seen } from './case.ts'
import { compare, escaped, fits, urlLike } from './compare.ts'

/** Answers a request that the Worker makes. With no answer, that request gets 502. */
export type Network = (request: Seen) => Message | undefined

/** Sends a case's request to a Worker whose every fetch goes to `network`. */
export type Send = (testCase: Case, network: Network) => Promise<Seen>

const EMPTY_PAGE: Message = { line: 0, headers: [], body: '' }

/** Runs one case, and says where it fails. */
export async function runCase(testCase: Case, send: Send): Promise<Fault[]> {
  const { line, origin, fetches, upstream, result } = testCase
  const faults: (Fault | undefined)[] = []
  const asked: Seen[] = []
  /** A `fetch` block may have answered it. */
  let anyAsked: Seen | undefined

  const network: Network = (seen) => {
    const { method, url = '' } = seen
    const given = fetches.find(
      ({ request }) =>
        request.method === method && fits(escaped(request.url as string), urlLike(request.url as string, url)),
    )
    // The engine marks what it asks of an origin.
    const isForOrigin = seen.headers.has(LOOP_HEADER)
    if (isForOrigin) anyAsked = seen
    if (given) {
      faults.push(compare('the fetch', given.request, seen))
      return given.response
    }
    if (isForOrigin) return origin[Math.min(asked.push(seen), origin.length) - 1] ?? EMPTY_PAGE
    faults.push({ line, message: `a Meg fetched ${method} ${url}, and no "http fetch" block answers that` })
    return undefined
  }

  try {
    faults.push(compare('the result', result, await send(testCase, network)))
  } catch (error) {
    faults.push({ line: result.line, message: `there is no whole response: ${(error as Error).message}` })
  }
  const last = asked.at(-1) ?? anyAsked
  if (upstream?.method && last) faults.push(compare('the request to the origin', upstream, last))
  else if (upstream?.method) faults.push({ line: upstream.line, message: 'the origin was not asked' })
  else if (upstream && last)
    faults.push({ line: upstream.line, message: `the origin was asked for ${last.method} ${last.url}` })
  return faults.filter((fault) => fault !== undefined)
}
