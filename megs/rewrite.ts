import { defineMeg } from 'megway'
import * as v from 'valibot'
import { optional } from './shared/options.ts'
import { pathPattern } from './shared/path-pattern.ts'
import { queryEditor, queryEdits } from './shared/query.ts'
import { compileTarget, joinAddress, resolveTarget, splitAddress } from './shared/target.ts'

export const rewrite = /* @__PURE__ */ defineMeg({
  name: 'rewrite',
  description: "Changes the path and query that the origin is asked for, while the visitor's address stays the same.",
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
    const scope = { names: pattern.names, template: setup.template, report }
    const target = to === undefined ? undefined : compileTarget(to, scope)
    const editQuery = queryEditor(query, scope, setup)
    if (to === undefined && !query) setup.error('it changes nothing: give to or query')
    if (to && splitAddress(to).origin) report('expected a path. For another site, use "mount" or "redirect"')
    if (to?.includes('#')) report('an origin is never sent a fragment. Write a plain "#" as %23')

    return {
      type: 'requestEditor',
      changes: 'headers',
      when: pattern.when,
      handle(event) {
        const sent = splitAddress(event.request.url)
        const captures = pattern.match(sent.path) ?? event.reject('"from" does not match')
        const wanted = target ? resolveTarget(target, captures, event) : { ...sent, query: '' }
        event.request.url = joinAddress({ ...wanted, query: editQuery(sent.query, wanted.query, captures, event) })
      },
    }
  },
})
