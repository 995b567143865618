import type { Context } from 'hono'
import { VISITOR_HEADER, type Visitor } from '../visitor.ts'
import { CASE_KEY } from './observe.ts'

/** Makes a request on loopback what it would be on Cloudflare. Only with `trustsHeader` may each request say what that is. */
export const arriving = (usual: Visitor, trustsHeader: boolean) =>
  function arrive(c: Context): void {
    const { raw } = c.req
    const told = trustsHeader && raw.headers.get(VISITOR_HEADER)
    const { publicUrl, cf, testCase }: Visitor = told ? JSON.parse(decodeURIComponent(told)) : usual
    if (!publicUrl && !cf) return
    const [, local, host, target] = /^(\w+:\/\/([^/]*))(.*)$/s.exec(raw.url) as RegExpExecArray
    // With a Host header of its own, a request is for another of the Worker's hosts.
    const isLoopback = /^(?:127\.0\.0\.1|localhost)(?::|$)/.test(host)
    const site = !publicUrl ? local : isLoopback ? publicUrl : `${new URL(publicUrl).protocol}//${host}`
    const request = new Request(new Request(site + target, raw), { cf: cf ?? {} } as RequestInit)
    const { headers } = request
    headers.delete(VISITOR_HEADER)
    headers.set('host', new URL(site).host)
    for (const name of ['origin', 'referer']) {
      const value = headers.get(name)
      if (value && `${value}/`.startsWith(`${local}/`)) headers.set(name, site + value.slice(local.length))
    }
    c.req.raw = request
    if (testCase) c.env = forCase(c.env, testCase)
  }

/** Each group of cases meets a new deployment, so it finds the cache empty and no rate limit used. */
function forCase(
  env: Record<string, unknown>,
  { key, group, variables, rateLimits }: NonNullable<Visitor['testCase']>,
): object {
  const limiters = rateLimits.map((name): [string, RateLimit] => [
    name,
    { limit: ({ key }) => (env[name] as RateLimit).limit({ key: `${group} ${key}` }) },
  ])
  const version = { id: group, tag: '', timestamp: '' }
  return { ...env, ...variables, ...Object.fromEntries(limiters), CF_VERSION_METADATA: version, [CASE_KEY]: key }
}
