import type { Body, EditorEvent, HtmlElement, HtmlText } from 'megway'
import { FLIGHT_ATTRIBUTE, InlineFlight } from '../../shared/flight/inline.ts'
import { listOf } from '../../shared/products.ts'
import { dropIntegrity } from '../application/integrity.ts'
import { SHOWN_ATTRIBUTES } from '../application/keys.ts'
import type { Rewording } from '../application/rewording.ts'
import { applyEdits, type Edit } from './edits.ts'

/** Elements whose text a form or an editor sends back. */
export const FIELDS = /* @__PURE__ */ /* @__PURE__ */ listOf('fields').join()

const PROPS = /* @__PURE__ */ listOf('props')

const DESCRIBING_META =
  'meta[name$=description], meta[name$=title], meta[name$=name], meta[name=author], meta[name=keywords], meta[property$=description], meta[property$=title], meta[property$=name], meta[property$=alt]'

/** Edits the text that a reader of an HTML page sees, but for what would go back to the origin. */
export function editText(body: Body, edit: (text: string) => Edit[], onField?: (text: string) => void): void {
  let inField: HtmlText | undefined
  body.html(FIELDS, {
    text(node) {
      inField = node
      onField?.(node.text)
    },
  })
  body.html({ text: (node) => node.visible && node !== inField && node.splice(edit(node.text)) })
}

/** As `editText`, and all in the page that its scripts would compare with that text, or write over it. */
export function editPage(event: EditorEvent, rewording: Rewording): void {
  const { body } = event
  const shown = (text: string): string => applyEdits(text, rewording.shown(text))
  const flight = new InlineFlight(rewording.flight)
  const editAttributes = (selector: string, names: string[], edit: (value: string) => string): void =>
    body.html(selector || names.map((name) => `[${name}]`).join(), {
      element(element) {
        for (const name of names) editAttribute(element, name, edit)
      },
    })

  editText(
    body,
    (text) => rewording.shown(text),
    (text) => rewording.field(text),
  )
  body.html('input[value]', { element: (input) => rewording.field(input.getAttribute('value') ?? '') })
  editAttributes('', SHOWN_ATTRIBUTES, shown)
  editAttributes(DESCRIBING_META, ['content'], shown)
  editAttributes('', PROPS, (value) => rewording.json()(value, true))
  editAttributes('', [FLIGHT_ATTRIBUTE], (value) => flight.payload(value) ?? value)
  dropIntegrity(event)

  let type = ''
  body.html('script', {
    element(script) {
      type = script.getAttribute('type')?.trim().toLowerCase() ?? ''
    },
    text(node) {
      const source = node.text
      let edited = source
      if (/json|importmap/.test(type)) edited = rewording.json()(source, true)
      else if (/html|template/.test(type)) edited = shown(source)
      else if (/^$|module|script/.test(type)) edited = flight.script(source) ?? rewording.script()(source, true)
      if (edited !== source) node.replace(edited)
    },
  })
}

function editAttribute(element: HtmlElement, name: string, edit: (value: string) => string): void {
  const value = element.getAttribute(name)
  const edited = value && edit(value)
  if (edited !== value) element.setAttribute(name, edited as string)
}
