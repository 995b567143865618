import type { EditorEvent, Replacement, Template, TextSearch } from 'megway'
import { editFlight } from '../../shared/flight/rows.ts'
import { FLIGHT_MARKS, inPage, inRows, type Pairs } from './flight.ts'
import { FRAMINGS, inFrames } from './frames.ts'

/** Where static exports of Next.js and Waku keep flight data, which file servers send as plain text. */
const FLIGHT_FILE = /[?&]_rsc\b|\/RSC\/|\/__next\.|\.rsc(?:\?|$)/

/** Replaces in a body as it is written, and keeps right the lengths in formats that state them. */
export function sourceReplacer(
  search: TextSearch,
  finds: readonly string[],
  templates: readonly Template[],
  { regex, onResponse }: { regex: boolean; onResponse: boolean },
): (event: EditorEvent) => void {
  const addsCode = templates.map(
    ({ source, fields }) =>
      onResponse && !fields.length && !(regex && source.includes('$')) && /<(?:script|style|link)/i.test(source),
  )
  const isConstant = !addsCode.includes(true) && templates.every(({ fields }) => !fields.length)
  const constants = isConstant ? templates.map((template) => template.render({ field: String }, 'text')) : undefined

  return (event) => {
    const { body } = event
    const replacementOf = (template: Template, index: number): Replacement => {
      if (template.fields.length) return template.pieces(event)
      return addsCode[index] ? event.trust(template.render(event, 'text')) : template.render(event, 'text')
    }
    const replacements = constants ?? templates.map(replacementOf)
    const pieces: Pairs['pieces'] = (index) =>
      templates[index].fields.length ? (replacements[index] as []) : [replacements[index] as string]
    const pairs: Pairs = { body, search, finds, regex, replacements, pieces }
    const type = (onResponse ? event.response : event.request).contentType?.essence ?? ''

    if (type === 'text/html') {
      body.replace(search, replacements, { handover: { marks: FLIGHT_MARKS, rest: () => inPage(pairs) } })
    } else if (type === 'text/x-component' || (type === 'text/plain' && FLIGHT_FILE.test(event.request.url))) {
      body.bytes(editFlight(inRows(pairs)))
    } else {
      const framing = FRAMINGS.find(({ isUsedBy }) => isUsedBy(event, type))
      if (framing) body.text(inFrames(framing, () => body.replacer(search, replacements)))
      else body.replace(search, replacements, { anyType: true })
    }
  }
}
