import { defineMeg, type EditorEvent, fill, type HtmlElement, type Template } from 'megway'
import * as v from 'valibot'
import { optional, required, scalar, table } from './shared/options.ts'
import { escapeRegex } from './shared/regex.ts'
import { HTML } from './shared/types.ts'

const attributeName = v.pipe(v.string(), v.regex(/^[^\0- "'/<=>]+$/, 'not a valid attribute name'))
const AS_HTML = { html: true }

const METHODS = {
  inner: 'setInnerContent',
  prepend: 'prepend',
  append: 'append',
  before: 'before',
  after: 'after',
} as const
const PLACES = Object.keys(METHODS) as (keyof typeof METHODS)[]

type Edit = (element: HtmlElement) => void

export const html = /* @__PURE__ */ defineMeg({
  name: 'html',
  description: 'Edits the elements that a CSS selector matches.',
  options: {
    select: required(v.string(), 'A CSS selector.'),
    contains: optional(
      v.pipe(v.string(), v.nonEmpty()),
      'Edit only elements whose visible text contains this. Each is held until it ends; the rest of the page streams.',
    ),
    set: optional(table(attributeName, scalar), 'Attributes to set.'),
    unset: optional(v.array(attributeName), 'Attributes to remove.'),
    before: optional(v.string(), 'HTML to put before the element.'),
    after: optional(v.string(), 'HTML to put after it.'),
    prepend: optional(v.string(), 'HTML to put first inside it.'),
    append: optional(v.string(), 'HTML to put last inside it.'),
    inner: optional(v.string(), 'HTML in place of its content.'),
    text: optional(v.string(), 'Text in place of its content.'),
    remove: optional(v.boolean(), 'Remove it with its content.', false),
    newPass: optional(
      v.boolean(),
      'Also match markup that earlier HTML rules inserted. It costs another scan of the page.',
      false,
    ),
  },
  example: `[[meg]]
use = "html"
select = "a[href^='http']"
set = { rel = "noopener" }

[[meg]]
use = "html"
select = ".card"
contains = "Sold out"
remove = true`,

  setup(options, setup) {
    const selector = setup.selector(options.select)
    const compile = (source: string | undefined): Template | undefined =>
      source === undefined ? undefined : setup.template(source)
    const attributes = Object.entries(options.set ?? {}).map(([name, value]) => [name, setup.template(value)] as const)
    const markup = PLACES.flatMap((place) =>
      options[place] === undefined ? [] : [[place, setup.template(options[place])] as const],
    )
    const text = compile(options.text)
    const contains = compile(options.contains)
    if (text && options.inner !== undefined) setup.error('give "inner" or "text", not both', 'text')
    const onlySets = !markup.length && !text && !options.unset?.length && !options.remove
    if (onlySets && !attributes.length) {
      setup.error('it changes nothing: give set, unset, before, after, prepend, append, inner, text or remove')
    }

    const valuesFor = (event: EditorEvent): [name: string, value: string][] =>
      attributes.map(([attribute, template]) => [attribute, template.render(event, { attribute })])

    /** Fields are read now, before the headers go out, so that Vary knows of them. */
    function editorFor(event: EditorEvent): Edit {
      const edits: Edit[] = [
        ...(options.unset ?? []).map(
          (name): Edit =>
            (element) =>
              element.removeAttribute(name),
        ),
        ...valuesFor(event).map(
          ([name, value]): Edit =>
            (element) =>
              element.setAttribute(name, value),
        ),
      ]
      const textPieces = text?.pieces(event)
      if (textPieces) edits.push((element) => element.setInnerContent(fill(textPieces, codeIn(element) ?? 'text')))
      for (const [place, template] of markup) {
        const pieces = template.pieces(event)
        const html = event.trust(template.render(event, 'html'))
        edits.push((element) => {
          const code = place !== 'before' && place !== 'after' && codeIn(element)
          element[METHODS[place]](code ? fill(pieces, code) : html, AS_HTML)
        })
      }
      if (options.remove) edits.push((element) => element.remove())
      return edits.reduce((first, second) => (element) => {
        first(element)
        second(element)
      })
    }

    return {
      type: 'editor',
      when: HTML,
      handle(event) {
        if (onlySets && !contains)
          return event.body.setAttributes(selector, Object.fromEntries(valuesFor(event)), options)
        const edit = editorFor(event)
        const wanted = contains && phrase(contains.render(event, 'text'))
        if (wanted === undefined) return event.body.html(selector, { element: edit }, options)
        event.body.html(selector, { content: (element) => wanted.test(element.textContent) && edit(element) }, options)
      },
    }
  },
})

/** In a script or a style, a value needs that language's escapes. */
const codeIn = ({ tagName }: HtmlElement): { inside: string } | undefined =>
  tagName === 'script' || tagName === 'style' ? { inside: tagName } : undefined

/** Finds the text as a browser shows it, where any white space reads as one. */
function phrase(text: string): RegExp {
  const words = escapeRegex(text).split(/\s+/)
  return new RegExp(words[0] || words.length === 1 ? words.join('\\s+') : `\\s${words.slice(1).join('\\s+')}`)
}
