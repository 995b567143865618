import type { Context } from 'hono'
import { splitHeaderValue } from '../core/headers/syntax.ts'

/** What middleware before this one has set for the response, such as CORS headers or a cookie. */
export function earlierHeaders(c: Context): Headers | undefined {
  // Reading `c.res` would make Hono put these over the headers of the app's own handlers.
  return c.req.routeIndex > 0 ? c.newResponse(null).headers : undefined
}

/** They win, as over any handler's, except where they would describe another body or share what has to stay private. */
export function addEarlierHeaders({ headers }: Response, earlier: Headers): void {
  for (const [name, value] of earlier) {
    if (/^content-(?:type|length|encoding)$/.test(name)) continue
    if (name === 'cache-control' && /private|no-store/i.test(headers.get(name) ?? '')) continue
    if (name === 'set-cookie') headers.append(name, value)
    else if (name === 'vary')
      headers.set(name, [...new Set(splitHeaderValue(`${headers.get(name) ?? ''}, ${value}`))].join(', '))
    else headers.set(name, value)
  }
}
