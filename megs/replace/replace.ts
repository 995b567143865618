import { defineMeg, type EditorEvent, TextSearch } from 'megway'
import { StructuredCondition, UNKNOWN } from 'megway/core'
import * as v from 'valibot'
import { optional, required } from '../shared/options.ts'
import { checkRegex } from '../shared/regex.ts'
import { HTML, orNamedIn, TEXT } from '../shared/types.ts'
import { adviseOnForms, adviseOnScripts } from './advice.ts'
import { applicationParts } from './application/application.ts'
import { screenParts } from './screen/screen.ts'
import { sourceReplacer } from './source/source.ts'
import { editText } from './text/page.ts'
import { phraseFinder } from './text/phrases.ts'
import { wordingFor } from './text/wording.ts'

export const replace = /* @__PURE__ */ defineMeg({
  name: 'replace',
  description: 'Replaces text as it streams, all pairs in one pass. The leftmost match wins, then the longest.',
  options: {
    pairs: required(
      v.pipe(
        v.array(v.strictTuple([v.pipe(v.string(), v.nonEmpty('the text to find is empty')), v.string()])),
        v.nonEmpty(),
      ),
      'A list of `[find, replacement]`. A replacement is never searched again.',
    ),
    regex: optional(
      v.boolean(),
      'Each `find` is a JavaScript regular expression; `$1` is its first group. At one place the first pair wins.',
      false,
    ),
    ignoreCase: optional(v.boolean(), 'Ignore letter case.', false),
    maxLength: optional(
      v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(1024 * 1024)),
      'The longest regular-expression match, in characters, with what it looks at. A longer one may be cut or missed; with `onError = "fail"` it breaks the transfer.',
      1024,
    ),
    in: optional(
      v.picklist(['source', 'text', 'screen']),
      '`text` edits only what a reader of an HTML page sees. It matches through entities, a space between words matches any white space, and tags, scripts, styles and form fields are left alone. A match cannot span a tag. `screen` makes such edits in the browser, as text is displayed, so that scripts and data keep the old text.',
      'source',
    ),
    scripts: optional(
      v.boolean(),
      'With `in = "text"`, also changes the text that scripts and data render, but no names, keys or URLs. The origin may then store the new text.',
      false,
    ),
    on: optional(v.picklist(['response', 'request']), 'Which body to edit.', 'response'),
  },
  example: `[[meg]]
use = "replace"
when = "content-type=text/html"
pairs = [["Acme", "Apex"], ["http://", "https://"]]`,

  setup({ pairs, on, in: where, scripts, ...options }, setup) {
    const { regex, ignoreCase } = options
    const finds = pairs.map(([find]) => find)
    const templates = pairs.map(([, replacement]) => setup.template(replacement))
    const onResponse = on === 'response'
    const type = (onResponse ? 'editor' : 'requestEditor') as 'editor'
    if (regex && finds.map((find, index) => checkRegex(find, ignoreCase, setup, ['pairs', index, 0])).includes(false)) {
      return []
    }
    if (where === 'screen' && !onResponse) setup.error('a request has no screen. Use in = "source" or "text"', 'on')
    if (where === 'screen' && scripts) {
      setup.error(
        'in = "screen" already changes what scripts display, and leaves their data alone. Remove this',
        'scripts',
      )
    } else if (scripts && (where !== 'text' || !onResponse)) {
      setup.error('it needs in = "text", on the response. Source mode edits scripts as it is', 'scripts')
    }

    if (where !== 'source') {
      const find = phraseFinder(finds, options)
      const wordingOf = (event: EditorEvent) => wordingFor(event, find, templates, { regex, inData: scripts })
      if (where === 'screen') return screenParts(finds, templates, options, wordingOf, setup)
      if (scripts) return applicationParts(pairs, templates, options, wordingOf, setup)
      return {
        type,
        when: HTML,
        handle(event) {
          editText(event.body, wordingOf(event))
          if (event.advise && onResponse) adviseOnScripts(event)
        },
      }
    }

    if (onResponse && setup.prepare(() => mayReachAssetsUnnamed(setup.when))) {
      setup.warn(
        'this rule also edits scripts and styles, which breaks those loaded with "integrity". Add "content-type=text/html" to its condition, or name their types',
        setup.when ? 'when' : 'use',
      )
    }
    const search = new TextSearch(finds, options)
    const replaceIn = sourceReplacer(search, finds, templates, { regex, onResponse })
    return {
      type,
      when: orNamedIn(setup.when, TEXT),
      handle(event) {
        if (event.advise && event.response?.contentType?.isHtml) {
          adviseOnForms(event, (text) => !search.matches(text).next().done)
        }
        replaceIn(event)
      },
    }
  },
})

/** Whether the condition lets scripts or styles through, though nothing in it speaks of them. */
function mayReachAssetsUnnamed(when = '%true%'): boolean {
  if (/script|css|\.m?js\b/i.test(when)) return false
  const condition = new StructuredCondition(when)
  return ['text/javascript', 'application/javascript', 'text/css'].some(
    (type) =>
      condition.solvePartly((field) => (/^(?:response\.)?content-type$/i.test(field) ? type : UNKNOWN)) !== false,
  )
}
