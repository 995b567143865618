import type { EditorEvent, Replacement, Template, TextSearch } from 'megway'
import { StructuredCondition } from 'megway/core'
import { editFlight } from '../../shared/flight/rows.ts'
import { FLIGHT } from '../../shared/types.ts'
import { FLIGHT_MARKS, inPage, inRows, type Pairs } from './flight.ts'
import { FRAMINGS, inFrames } from './frames.ts'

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
  const flight = new StructuredCondition(FLIGHT)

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
    } else if (flight.solve((field) => (field === 'content-type' ? type : event.peek(field)))) {
      body.bytes(editFlight(inRows(pairs)))
    } else {
      const framing = FRAMINGS.find(({ isUsedBy }) => isUsedBy(event, type))
      if (framing) body.text(inFrames(framing, () => body.replacer(search, replacements)))
      else body.replace(search, replacements, { anyType: true })
    }
  }
}
