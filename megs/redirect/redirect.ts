import { defineMeg, type EditorEvent, type MegEvent, type RequestEvent, type Setup } from 'megway'
import { StructuredCondition } from 'megway/core'
import * as v from 'valibot'
import { optional } from '../shared/options.ts'
import { type Captures, type PathPattern, pathPattern } from '../shared/path-pattern.ts'
import { type Leniency, normalisePath } from '../shared/path-reading.ts'
import { queryEditor, queryEdits } from '../shared/query.ts'
import {
  type CapturingText,
  compileTarget,
  compileText,
  joinAddress,
  onSameSite,
  previewText,
  resolveTarget,
  splitAddress,
  type TextScope,
} from '../shared/target.ts'
import { checkList, FIELD, STATUSES } from './list.ts'
import { MAX_HOPS } from './loops.ts'
import { RedirectTable } from './table.ts'

interface Match {
  target: CapturingText | undefined
  status: number
  captures: Captures
  /** The request's query chose the target, and is not passed on. */
  byQuery?: boolean
}

/** `path` is the request's, as sent. */
type Matcher = (path: string, event: MegEvent) => Match | undefined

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
    ignoreCase: optional(v.boolean(), 'A path matches in any letter case. Captures keep theirs.', false),
    ignoreSlash: optional(v.boolean(), 'A path matches with or without a final slash.', false),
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

  setup({ from, to, file, status, query, ...leniency }, setup) {
    if (file !== undefined && (from ?? to) !== undefined)
      setup.error('give "file", or "from" and "to", not both', 'file')
    if ((file ?? to ?? query) === undefined) setup.error('it leads nowhere: give to, file or query')
    const idle = (['ignoreCase', 'ignoreSlash'] as const).find((name) => leniency[name])
    if (idle && (from ?? file) === undefined) setup.warn(`${idle} applies to "from" and "file", not to "when"`, idle)
    if (from && from === to?.replace(/#.*/, '') && !query && !idle)
      setup.warn('it never applies, since a request is not sent to its own URL', 'to')
    const pattern = pathPattern(from, setup, leniency)
    const scope = { names: pattern.names, template: setup.template }
    const editQuery = queryEditor(query, scope, setup)
    const match =
      file === undefined
        ? patternMatcher(pattern, to, status, scope, setup)
        : listMatcher(file, status, leniency, scope.template, setup)

    function handle(event: RequestEvent | EditorEvent): Response {
      const sent = splitAddress(event.request.url)
      const { target, status, captures, byQuery } = match(sent.path, event) ?? event.reject('no redirect matches')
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

function patternMatcher(
  pattern: PathPattern,
  to: string | undefined,
  status: number,
  scope: Omit<TextScope, 'report'>,
  setup: Setup,
): Matcher {
  const report = (message: string): void => setup.error(`to: ${message}`, 'to')
  const target = to === undefined ? undefined : compileTarget(to, { ...scope, report })
  setup.prepare(() => {
    if (target && growsForever(pattern, target)) loopReporter(setup)('to: it matches "from" again, and so loops', 'to')
  })
  return (path) => {
    const captures = pattern.match(path)
    return captures && { target, status, captures }
  }
}

/** The list is kept as text, and a target is compiled when a request needs it. */
function listMatcher(
  file: string,
  status: number,
  leniency: Leniency,
  compile: TextScope['template'],
  setup: Setup,
): Matcher {
  const { index, hasHosts, fields } = setup.prepare(() =>
    checkList(file, { status, leniency }, setup, loopReporter(setup)),
  )
  const table = new RedirectTable(index, leniency)
  const templates = new Map(fields.map((field) => [field, compile(field)]))
  const template: TextScope['template'] = (text) => ({
    pieces: (event) => text.split(FIELD).flatMap((part) => templates.get(part)?.pieces(event) ?? part),
  })
  return (path, event) => {
    const found = table.find({
      host: hasHosts ? (event.field('host') as string) : '',
      path,
      query: event.field('query') ?? '',
    })
    if (!found) return undefined
    const { to, names, status } = found.redirect
    return { ...found, status, target: compileText(to, { names, template, report() {} }) }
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
    captures = pattern.match(path)
  }
  return captures !== undefined
}

/** Spelling aside, which a browser may change. */
function isSameRequest(location: string, url: string): boolean {
  const [next, current] = [splitAddress(location), splitAddress(url)]
  return (
    (!next.origin || next.origin === current.origin) &&
    normalisePath(next.path) === normalisePath(current.path) &&
    next.query === current.query
  )
}
