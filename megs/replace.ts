import { defineMeg, type EditorEvent, type Replacement, type Template, TextSearch } from 'megway'
import { StructuredCondition, UNKNOWN } from 'megway/core'
import * as v from 'valibot'
import { visibleReplacer } from './replace/visible.ts'
import { optional, required } from './shared/options.ts'
import { HTML, TEXT } from './shared/types.ts'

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
      'The longest regular-expression match, in characters, with what it looks at. A longer one may be cut or missed.',
      1024,
    ),
    in: optional(
      v.picklist(['source', 'text']),
      '`text` edits only what a reader of an HTML page sees. It matches through entities, a space between words matches any white space, and tags, scripts and styles are left alone. A match cannot span a tag.',
      'source',
    ),
    on: optional(v.picklist(['response', 'request']), 'Which body to edit.', 'response'),
  },
  example: `[[meg]]
use = "replace"
when = "content-type=text/html"
pairs = [["Acme", "Apex"], ["http://", "https://"]]`,

  setup({ pairs, on, in: where, ...options }, setup) {
    const templates = pairs.map(([, replacement]) => setup.template(replacement))
    for (const [index, [find]] of options.regex ? pairs.entries() : []) {
      try {
        new TextSearch([find], options)
      } catch (error) {
        setup.error((error as Error).message, ['pairs', index, 0])
      }
    }
    const finds = pairs.map(([find]) => find)
    const type = on === 'request' ? 'requestEditor' : 'editor'
    if (where === 'text') {
      return { type: type as 'editor', when: HTML, handle: visibleReplacer(finds, templates, options) }
    }
    const search = new TextSearch(finds, options)
    if (type === 'editor' && mayReachAssetsUnnamed(setup.when)) {
      setup.warn(
        'this rule also edits scripts and styles, which breaks those loaded with "integrity". Add "content-type=text/html" to its condition, or name their types',
        setup.when ? 'when' : 'use',
      )
    }
    const constants = templates.some(({ fields }) => fields.length)
      ? undefined
      : templates.map((template) => template.render({ field: String }, 'text'))
    const addsCode = templates.map(
      ({ source, fields }) =>
        type === 'editor' &&
        !fields.length &&
        !(options.regex && source.includes('$')) &&
        /<(?:script|style|link)/i.test(source),
    )
    const plain = addsCode.includes(true) ? undefined : constants
    return {
      type: type as 'editor',
      when: TEXT,
      handle(event: EditorEvent) {
        const replacementOf = (template: Template, index: number): Replacement => {
          if (template.fields.length) return template.pieces(event)
          return addsCode[index] ? event.trust(template.render(event, 'text')) : template.render(event, 'text')
        }
        event.body.replace(search, plain ?? templates.map(replacementOf))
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
