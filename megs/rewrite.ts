import { defineMeg, type EditorEvent, type RequestEvent, type Template } from 'megway'
import { StructuredCondition } from 'megway/core'
import * as v from 'valibot'
import { optional } from './shared/options.ts'
import { pathPattern } from './shared/path-pattern.ts'
import { queryEditor, queryEdits } from './shared/query.ts'
import { isOfResponse } from './shared/response-fields.ts'
import { compileTarget, joinAddress, resolveTarget, splitAddress } from './shared/target.ts'

export const rewrite = /* @__PURE__ */ defineMeg({
  name: 'rewrite',
  description:
    "Changes the path and query that the origin is asked for, while the visitor's address stays the same. With a condition on the response, it fetches that path in the response's place.",
  options: {
    from: optional(
      v.string(),
      'A URLPattern for the path, such as `/blog/:year(\\d+)/:slug` or `/docs/*`. Without it, every path matches.',
    ),
    to: optional(
      v.string(),
      'The new path, with a query if wanted. It may hold `:name`, `:splat` (the first `*`) and `%{field}`.',
    ),
    query: queryEdits,
  },
  example: `[[meg]]
use = "rewrite"
from = "/products/:id"
to = "/product.php?id=:id"
query = { remove = ["utm_*", "fbclid"] }`,

  setup({ from, to, query }, setup) {
    const report = (message: string): void => setup.error(`to: ${message}`, 'to')
    const pattern = pathPattern(from, setup)
    const fields = [...new StructuredCondition(setup.when).fields]
    const template = (text: string): Template => {
      const compiled = setup.template(text)
      fields.push(...compiled.fields)
      return compiled
    }
    const scope = { names: pattern.names, template, report }
    const target = to === undefined ? undefined : compileTarget(to, scope)
    const editQuery = queryEditor(query, scope, setup)
    if (to === undefined && !query) setup.error('it changes nothing: give to or query')
    if (to && splitAddress(to).origin) report('expected a path. For another site, use "mount" or "redirect"')
    if (to?.includes('#')) report('an origin is never sent a fragment. Write a plain "#" as %23')

    function rewritten(event: RequestEvent | EditorEvent): string {
      const sent = splitAddress(event.request.url)
      const captures = pattern.match(sent.path) ?? event.reject('"from" does not match')
      const wanted = target ? resolveTarget(target, captures, event) : { ...sent, query: '' }
      return joinAddress({
        ...wanted,
        origin: sent.origin,
        query: editQuery(sent.query, wanted.query, captures, event),
      })
    }

    function editRequest(event: RequestEvent): void {
      event.request.url = rewritten(event)
    }

    function fetchInstead(event: EditorEvent): Promise<Response> {
      const url = rewritten(event)
      return url === event.request.url ? event.reject('the response is from that URL') : event.reroute(url)
    }

    return fields.some(isOfResponse)
      ? { type: 'editor', changes: 'headers', when: pattern.when, outsideEffects: true, handle: fetchInstead }
      : { type: 'requestEditor', changes: 'headers', when: pattern.when, handle: editRequest }
  },
})
