import type { EditorEvent, MegPart, SearchOptions, Setup, Template } from 'megway'
import { editFlight } from '../../shared/flight/rows.ts'
import { patternOf } from '../../shared/products.ts'
import { DATA, FLIGHT, SCRIPT } from '../../shared/types.ts'
import { editPage } from '../text/page.ts'
import { cluesTo } from '../text/phrases.ts'
import type { PairEdit, Wording } from '../text/wording.ts'
import { INTEGRITY_CLUES } from './integrity.ts'
import { Ledger } from './ledger.ts'
import { Rewording } from './rewording.ts'
import { Undo } from './undo.ts'

/** Any file of these two kinds may be flight data. One that proves not to be is left as it is. */
const MAY_BE_FLIGHT = 'content-type=text/plain & (path=*.txt | path=*.data)'

/** A source map, or what an editor loads in order to save it again. */
const NOT_SHOWN = /* @__PURE__ */ patternOf('editedUrl', '', /\.map(?:\?|$)/)

/** The parts of a rule that changes the text of a whole application. */
export function applicationParts(
  pairs: readonly (readonly [string, string])[],
  templates: readonly Template[],
  options: SearchOptions,
  wordingOf: (event: EditorEvent) => Wording,
  setup: Setup,
): MegPart[] {
  const finds = pairs.map(([find]) => find)
  const clues = cluesTo(finds, options, INTEGRITY_CLUES)
  const ledger = new Ledger(pairs)
  // A pattern may match what only one visitor should see, which must not be kept or handed to another.
  const undoable = templates.map((template, index) => {
    const isFixed = !options.regex || !/[$()*+.?[\\^{|]/.test(finds[index].replace(/\\[b\W]/g, '') + template.source)
    return isFixed && !template.fields.length ? template.render({ field: String }, 'text') : ''
  })
  setup.warn(
    'this edits the application\'s data, so the origin may come to store the new text. To change only what is displayed, use in = "screen" without scripts',
    'scripts',
  )
  if (setup.readsResponse) {
    setup.warn(
      'with scripts = true the rule has to see scripts, data and requests too. Choose by host or path, and not by the response',
      setup.when ? 'when' : 'pairs',
    )
  }
  const lost = undoable.indexOf('')
  if (lost >= 0) {
    setup.warn(
      'if the application saves data that this pair has changed, the origin stores the change. Only fixed text, replaced by fixed text that is not empty, is put back',
      ['pairs', lost],
    )
  }

  function handle(event: EditorEvent): void {
    const { body, request, response } = event
    const { url } = request
    const type = response.contentType
    if (!type?.isText || (type.isJson && NOT_SHOWN.test(url))) return
    const rewording = new Rewording(wordingOf(event), clues, url, event.ownTally(), (text, edits, key) =>
      ledger.note(text, edits, key, ({ pair }: PairEdit) => pair !== undefined && undoable[pair] !== ''),
    )
    const thenSave =
      <T>(step: (chunk: T, last: boolean) => T) =>
      (chunk: T, last: boolean): T => {
        const output = step(chunk, last)
        if (last) ledger.save(event, url)
        return output
      }
    if (type.essence.endsWith('html')) {
      editPage(event, rewording)
      body.bytes(thenSave((chunk) => chunk))
    } else if (/x-component|plain/.test(type.essence)) body.bytes(thenSave(editFlight(rewording.flight)))
    else body.text(thenSave(type.isJavaScript ? rewording.script() : rewording.json()))
  }

  const replacements = undoable.filter(Boolean)
  const when = `content-type=text/*html | content-type=*json* | ${SCRIPT} | ${DATA} | ${FLIGHT} | ${MAY_BE_FLIGHT}`
  const editor: MegPart = { type: 'editor', when, handle }
  if (!replacements.length) return [editor]
  const undo = new Undo(replacements, ledger)
  return [{ type: 'requestEditor', outsideEffects: true, handle: (event) => undo.handle(event) }, editor]
}
