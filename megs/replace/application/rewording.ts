import type { Tally } from 'megway'
import { type RowEditor, type TextTransform, wholeRows } from '../../shared/flight/rows.ts'
import { applyEdits, type Edit } from '../text/edits.ts'
import type { Clues } from '../text/phrases.ts'
import type { PairEdit, Wording } from '../text/wording.ts'
import { INTEGRITY, isOwnUrl } from './integrity.ts'
import { isJson, jsonEditor } from './json.ts'
import { mayBeShown } from './keys.ts'
import { MAX_NESTING, type Place, type StringEditor } from './literal.ts'
import { inMarkup, inProse } from './prose.ts'
import { scriptEditor } from './script.ts'

/** How much of a page's text is kept, to compare its data with. */
const MAX_SEEN = 64 * 1024

/** Changes the wording of one response: in a page's text, in scripts, in JSON and in flight data, all alike. */
export class Rewording {
  readonly #wording: Wording
  readonly #clues: Clues
  readonly #url: string
  readonly #tally: Tally
  readonly #onEdit: (text: string, edits: PairEdit[], key: string | undefined) => void
  /** What the page has had so far in its fields and in its text, where that holds a match. */
  readonly #inFields = new Set<string>()
  #inText = '\0'
  #seen = 0
  #nesting = 0

  /** `onEdit` hears of each changed string that the application might send back, and its key if it has one. */
  constructor(
    wording: Wording,
    clues: Clues,
    url: string,
    tally: Tally,
    onEdit: (text: string, edits: PairEdit[], key: string | undefined) => void,
  ) {
    this.#wording = wording
    this.#clues = clues
    this.#url = url
    this.#tally = tally
    this.#onEdit = onEdit
  }

  /** The edits to text that the page shows. */
  shown(text: string): Edit[] {
    if (this.#clues(text, 0) === text.length) return []
    const edits = this.#edits(text, { key: 'children' })
    if (edits.length && this.#keeps(text)) this.#inText += `${text}\0`
    return edits
  }

  /** Notes what one of the page's fields holds. */
  field(text: string): void {
    if (this.#wording(text).length && this.#keeps(text)) this.#inFields.add(text.trim())
  }

  json(): TextTransform {
    return jsonEditor(this.#string, this.#clues)
  }

  script(): TextTransform {
    const mayChange = (text: string): boolean =>
      /[&\\]|^sha/.test(text) || this.#wording(text).length > 0 || isJson(text)
    return scriptEditor(this.#string, this.#clues, mayChange)
  }

  readonly flight: RowEditor = ({ id, tag }) => {
    if (tag === 'T') return wholeRows((text) => applyEdits(text, this.#string(text, { key: '' })))({ id, tag })
    if (tag.startsWith('H')) return jsonEditor((text, place) => this.#integrity(text, place) ?? [], this.#clues)
    if (tag) return undefined
    return jsonEditor((text, place) => {
      // Next.js keeps the parts of the URL in row 0, under short keys. `$` starts a reference, and `$$` is a plain one.
      const isRoute = id === '0' && !place.tag && /^(?:.|tree)$/.test(place.outer?.at(-1) ?? place.key)
      if (isRoute || /^\$(?!\$)/.test(text)) return []
      const edits = this.#string(text, place)
      if (edits[0]?.start === 0 && applyEdits(text, edits)[0] === '$') edits.unshift({ start: 0, end: 0, text: '$' })
      return edits
    }, this.#clues)
  }

  readonly #string: StringEditor = (text, place) => {
    const integrity = this.#integrity(text, place)
    const isOnPage = (): boolean => this.#inText.includes(`\0${text}\0`) && !this.#inFields.has(text)
    if (integrity || !mayBeShown(place, text, isOnPage)) return integrity ?? []
    const isChild = place.key === 'children'
    const isInField = !isChild && this.#inFields.has(text.trim())
    // Only a field shows it. What the page's text shows too has to change, or the page would not hydrate.
    if (isInField && this.#seen <= MAX_SEEN && !this.#inText.includes(text.trim())) return []
    const edits = this.#edits(text, place)
    if (edits.length && !isChild) this.#onEdit(text, edits, isInField || place.listed ? undefined : place.key)
    return edits
  }

  #edits(text: string, { tag }: Place): PairEdit[] {
    const nested = isJson(text) ? this.json() : tag === 'script' ? this.script() : undefined
    if (!nested)
      return this.#counted(
        text,
        inMarkup(text, (run) => inProse(run, this.#wording(run))),
      )
    if (this.#nesting === MAX_NESTING) return []
    this.#nesting++
    const edited = nested(text, true)
    this.#nesting--
    return edited === text ? [] : [{ start: 0, end: text.length, text: edited }]
  }

  #counted(text: string, edits: PairEdit[]): PairEdit[] {
    this.#tally.matches += edits.length
    for (const edit of edits) if (edit.text !== text.slice(edit.start, edit.end)) this.#tally.changes++
    return edits
  }

  /** The hash of one of the site's own scripts would no longer fit it, and an empty one is not checked. */
  #integrity(text: string, { key, outer, url }: Place): Edit[] | undefined {
    if (!INTEGRITY.test(text)) return undefined
    // A bundler's table of its chunks, and an import map, have each hash under the script's name.
    const script = key === 'integrity' ? url : outer?.[0] === 'integrity' || !outer ? key : undefined
    return script !== undefined && isOwnUrl(script, this.#url) ? [{ start: 0, end: text.length, text: '' }] : []
  }

  #keeps(text: string): boolean {
    this.#seen += text.length
    return this.#seen <= MAX_SEEN
  }
}
