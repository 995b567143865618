import { type Case, DEFAULT_SITE, urlOf } from '../../testing/cases/case.ts'
import type { Send } from '../../testing/cases/run.ts'
import { send } from './send.ts'

/** A site that is really served. Nothing is sent to any other host, whatever a case names. */
export class DeployedSite {
  readonly #url: URL
  readonly #anyMethod: boolean
  /** The hosts that the cases name, besides the one that a bare path stands under. */
  readonly #hosts: Set<string>

  constructor(url: URL, cases: Case[], anyMethod: boolean) {
    this.#url = url
    this.#anyMethod = anyMethod
    this.#hosts = new Set(
      cases
        .map(siteOf)
        .filter((site) => site.origin !== DEFAULT_SITE)
        .map(({ host }) => host),
    )
  }

  /** Why a case cannot be run here, if it cannot. */
  obstacleTo(testCase: Case): string | undefined {
    const { origin, upstream, fetches, visitor, variables, request } = testCase
    const { host, protocol, origin: site } = siteOf(testCase)
    if (origin.length || upstream || fetches.length) return 'it needs a mock origin'
    if (visitor || request.headers.some(([name]) => /^cf-/i.test(name))) return 'it says who the visitor is'
    if (Object.keys(variables).length) return 'it sets variables'
    if (!this.#anyMethod && request.method !== 'GET' && request.method !== 'HEAD')
      return `it sends a ${request.method}: add --any-method`
    if (site !== DEFAULT_SITE && host !== this.#url.host && this.#hosts.size > 1) return `it is for ${host}`
    return protocol === 'http:' && this.#url.protocol === 'https:' ? 'it is for plain http' : undefined
  }

  /** The case, with this site's address where it expects its own. */
  adapt(testCase: Case): Case {
    const { request, result } = testCase
    const here = (text: string): string => text.replaceAll(siteOf(testCase).origin, this.#url.origin)
    const moved = (headers: [string, string][]): [string, string][] =>
      headers.map(([name, value]) => [name, here(value)])
    return {
      ...testCase,
      request: { ...request, headers: moved(request.headers).filter(([name]) => name.toLowerCase() !== 'host') },
      result: { ...result, headers: moved(result.headers), body: result.body && here(result.body) },
    }
  }

  send: Send = ({ request }) => send(this.#url, request)
}

function siteOf({ request }: Case): URL {
  const url = urlOf(request)
  url.host = request.headers.find(([name]) => name.toLowerCase() === 'host')?.[1] ?? url.host
  return url
}
