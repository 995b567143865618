import { defineMeg, type EditorEvent, type MegEvent, type RequestEvent, type Setup } from 'megway'
import { StructuredCondition } from 'megway/core'
import * as v from 'valibot'
import { loadList, MAX_HOPS, STATUSES } from './redirect/list.ts'
import { optional } from './shared/options.ts'
import { type Captures, normalisePath, type PathPattern, pathPattern } from './shared/path-pattern.ts'
import { normaliseQuery, queryEditor, queryEdits } from './shared/query.ts'
import {
  type CapturingText,
  compileTarget,
  joinAddress,
  onSameSite,
  previewText,
  resolveTarget,
  splitAddress,
} from './shared/target.ts'

interface Match {
  target: CapturingText | undefined
  status: number
  captures: Captures
  /** The request's query chose the target, and is not passed on. */
  byQuery?: boolean
}

type Matcher = (event: MegEvent) => Match | undefined

export const redirect = /* @__PURE__ */ defineMeg({
  name: 'redirect',
  description: 'Sends visitors to another address, by a pattern or from a list.',
  options: {
    from: optional(
      v.string(),
      'A URLPattern for the path, such as `/blog/:slug` or `/docs/*`. Without it, every path matches.',
    ),
    to: optional(v.string(), 'A path or a URL. It may hold `:name`, `:splat` (the first `*`) and `%{field}`.'),
    file: optional(v.string(), 'A list, in place of `from` and `to`. To be deployed it must be in `files/`.'),
    status: optional(v.picklist(STATUSES), 'The status, where a list gives none. 307 and 308 keep a POST a POST.', 301),
    query: queryEdits,
  },
  example: `[[meg]]
use = "redirect"
from = "/blog/:year(\\\\d+)/:slug"
to = "/articles/:slug"

[[meg]]
use = "redirect"
when = "host=www.example.com"
to = "https://example.com%{path}"
status = 308`,

  setup({ from, to, file, status, query }, setup) {
    if (file !== undefined && (from ?? to) !== undefined)
      setup.error('give "file", or "from" and "to", not both', 'file')
    if ((file ?? to ?? query) === undefined) setup.error('it leads nowhere: give to, file or query')
    const pattern = pathPattern(from, setup)
    const editQuery = queryEditor(query, pattern.names, setup)
    const match = file === undefined ? patternMatcher(pattern, to, status, setup) : listMatcher(file, status, setup)

    function handle(event: RequestEvent | EditorEvent): Response {
      const { target, status, captures, byQuery } = match(event) ?? event.reject('no redirect matches')
      const sent = splitAddress(event.request.url)
      const wanted = target
        ? resolveTarget(target, captures, event)
        : { ...sent, origin: '', path: onSameSite(sent.path), query: '' }
      wanted.query = editQuery(byQuery ? '' : sent.query, wanted.query, captures, event)
      const location = joinAddress(wanted)
      if (isSameRequest(location, event.field('original.url') as string)) event.reject('the request is already there')
      return new Response(null, { status, headers: { location } })
    }

    return { type: setup.readsResponse ? 'editor' : 'generator', changes: 'headers', when: pattern.when, handle }
  },
})

function patternMatcher(pattern: PathPattern, to: string | undefined, status: number, setup: Setup): Matcher {
  const report = (message: string): void => setup.error(`to: ${message}`, 'to')
  const target = to === undefined ? undefined : compileTarget(to, pattern.names, setup, report)
  if (target && growsForever(pattern, target)) loopReporter(setup)('to: it matches "from" again, and so loops', 'to')
  return (event) => {
    const captures = pattern.match(event.field('path') as string)
    return captures && { target, status, captures }
  }
}

function listMatcher(file: string, status: number, setup: Setup): Matcher {
  const table = loadList(file, status, setup, loopReporter(setup))
  return (event) => {
    const found = table.find({
      host: table.hosts.size ? (event.field('host') as string) : '',
      path: event.field('path') as string,
      query: table.readsQuery ? normaliseQuery(event.field('query') ?? '') : '',
    })
    return found && { ...found, target: found.value.target, status: found.value.status }
  }
}

/** A condition on the URL or the response may be what ends a loop, so under one it is only a warning. */
function loopReporter(setup: Setup): Setup['error'] {
  const { fields } = new StructuredCondition(setup.when)
  return fields.some((field) => /^(?:original\.)?(?:path|url|query)|^response|^\$/i.test(field))
    ? setup.warn
    : setup.error
}

/** Tries sample text, to catch the likes of `/docs/*` to `/docs/v2/:splat`. */
function growsForever(pattern: PathPattern, target: CapturingText): boolean {
  if (!pattern.names.length || typeof URLPattern !== 'function') return false
  let captures: Captures | undefined = new Map(pattern.names.map((name) => [name, '1']))
  let previous = ''
  for (let hop = 0; captures && hop < MAX_HOPS; hop++) {
    const address = previewText(target, captures)
    if (!address) return false
    const { origin, path } = splitAddress(address)
    if (origin || path === previous) return false
    previous = path
    captures = pattern.match(normalisePath(path))
  }
  return captures !== undefined
}

/** Spelling aside: a target's captures are escaped afresh. */
function isSameRequest(location: string, url: string): boolean {
  const [next, current] = [splitAddress(location), splitAddress(url)]
  return (
    (!next.origin || next.origin === current.origin) &&
    normalisePath(next.path) === normalisePath(current.path) &&
    next.query === current.query
  )
}
