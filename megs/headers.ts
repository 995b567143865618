import { defineMeg, fill, type MegEvent, type Setup, type Template } from 'megway'
import type { HeaderMap } from 'megway/core'
import * as v from 'valibot'
import { whyNotRemoved, whyNotSet, wrongSide } from './shared/idle-headers.ts'
import { headerName, headerValue, oneLine, optional, table, textToFind } from './shared/options.ts'
import { compileSearch, replacePairs } from './shared/pairs.ts'
import { requestTemplates } from './shared/response-fields.ts'

const values = table(headerName, v.union([headerValue, v.array(headerValue)]))
const pairs = v.array(
  v.strictTuple([textToFind, v.pipe(v.string(), oneLine)], 'expected a pair such as ["http://", "https://"]'),
)

export const headers = /* @__PURE__ */ defineMeg({
  name: 'headers',
  description: 'Removes headers, replaces text in them, and sets and adds them, in that order.',
  options: {
    set: optional(values, 'Headers to set in place of any that are there.'),
    add: optional(values, 'Headers to add. A list adds several.'),
    remove: optional(v.array(headerName), 'Names to remove.'),
    replace: optional(
      table(headerName, pairs),
      'For each name, a list of `[find, replacement]`, applied to its value in one pass. A header that is left empty is removed.',
    ),
    regex: optional(v.boolean(), 'Each `find` is a JavaScript regular expression; `$1` is its first group.', false),
    on: optional(v.picklist(['response', 'request']), 'Whose headers.', 'response'),
  },
  example: `[[meg]]
use = "headers"
set = { X-Robots-Tag = "noindex" }
remove = ["Server", "X-Powered-By"]`,

  setup({ set = {}, add = {}, remove = [], replace = {}, regex, on }, setup) {
    const template = on === 'request' ? requestTemplates(setup) : setup.template
    const compile = (given: typeof set, replaces: boolean): [string, Template, boolean][] =>
      Object.entries(given).flatMap(([name, list]) =>
        [list]
          .flat()
          .map((value, index): [string, Template, boolean] => [name, template(value), replaces && index === 0]),
      )
    const changes = [...compile(set, true), ...compile(add, false)]
    const replacers = Object.entries(replace).map(([header, list]) => {
      const finds = list.map(([find]) => find)
      const search = compileSearch(finds, { regex }, setup, ['replace', header])
      return { header, search, templates: list.map(([, replacement]) => template(replacement)) }
    })
    if (!changes.length && !remove.length && !replacers.length)
      setup.error('it changes nothing: give set, add, remove or replace')
    setup.prepare(() => warnOfIdleHeaders({ set, add, replace }, remove, on, setup))

    function edit(event: MegEvent, target: HeaderMap): void {
      // All values first, so that a rule can move a header from one name to another.
      const rendered = changes.map(([header, template]) => template.render(event, { header }))
      const replacements = replacers.map(({ templates }) => templates.map((template) => template.pieces(event)))
      for (const name of remove) target.remove(name)
      for (const [index, { header, search }] of replacers.entries())
        editValues(target, header, (value) => fill(replacePairs(value, search, replacements[index], regex), { header }))
      for (const [index, [name, , replaces]] of changes.entries())
        target[replaces ? 'set' : 'add'](name, rendered[index])
    }

    return on === 'request'
      ? { type: 'requestEditor', changes: 'headers', handle: (event) => edit(event, event.request.headers) }
      : { type: 'editor', changes: 'headers', handle: (event) => edit(event, event.response.headers) }
  },
})

/** Each Set-Cookie is a value of its own. A header is rewritten only if it changes, which keeps bytes that are not UTF-8. */
function editValues(target: HeaderMap, name: string, edit: (value: string) => string): void {
  const before = target.getAll(name)
  const after = before.map(edit)
  if (after.every((value, index) => value === before[index])) return
  target.remove(name)
  for (const value of after) if (value.trim()) target.add(name, value)
}

function warnOfIdleHeaders(
  tables: Record<string, object>,
  removed: string[],
  on: 'request' | 'response',
  setup: Setup,
): void {
  const warn = (name: string, reason: string | undefined, option: (string | number)[]): void => {
    const isCoding = on === 'response' && /^content-encoding$/i.test(name)
    const message = isCoding
      ? `${name} says how the body is sent, and a rule cannot change it`
      : (wrongSide(name, on) ?? reason)
    if (message) setup.warn(message, option)
  }
  for (const [option, table] of Object.entries(tables))
    for (const name of Object.keys(table)) warn(name, whyNotSet(name, on), [option, name])
  for (const [index, name] of removed.entries()) warn(name, whyNotRemoved(name), ['remove', index])
}
