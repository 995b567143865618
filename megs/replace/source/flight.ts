import { type Body, decodeReferences, expandGroups, type Piece, type Replacement, type TextSearch } from 'megway'
import { FLIGHT_ATTRIBUTE, InlineFlight, nextSpelling, streamSpelling } from '../../shared/flight/inline.ts'
import { type RowEditor, type TextTransform, wholeRows } from '../../shared/flight/rows.ts'
import { decodeLiteral } from '../application/literal.ts'
import { harmless } from '../text/wording.ts'

/** A rule's work on one exchange. */
export interface Pairs {
  body: Body
  search: TextSearch
  finds: readonly string[]
  regex: boolean
  /** As `body.replace` takes them. */
  replacements: readonly Replacement[]
  pieces(index: number): Piece[]
}

const MAX_SCRIPT = 16 * 1024 * 1024

const inString = (text: string): string => JSON.stringify(text).slice(1, -1)

/**
 * The replacements for text that lies `depth` strings deep. A pair that was written with the page in mind is escaped,
 * and one that has the quotes or escapes of the data itself is taken at its word.
 */
function replacementsAt(depth: number, { finds, regex, pieces }: Pairs): Replacement[] {
  return finds.map((find, index) => {
    const escaped = (text: string): string => {
      if (!depth || find.includes('"') || text.includes('\\')) return text
      return depth === 1 ? inString(text) : inString(inString(text))
    }
    const texts = pieces(index).map((piece) => (typeof piece === 'string' ? escaped(piece) : harmless(piece.text)))
    const text = texts.join('')
    return regex ? (groups) => expandGroups(text, groups) : text
  })
}

const depthOf = (tag: string): number => (tag === 'T' || tag === '?' ? 0 : 1)

export function inRows(pairs: Pairs): RowEditor {
  const replacements = [0, 1].map((depth) => replacementsAt(depth, pairs))
  return ({ tag }) => pairs.body.replacer(pairs.search, replacements[depthOf(tag)])
}

/** How each script or attribute with flight data starts, less what would make it a common text. */
export const FLIGHT_MARKS = ['__next_f.push([', '__FLIGHT_DATA||=[]).push(', '-next-flight="']
const MARK = /__next_f\.push\(\[|__FLIGHT_DATA\|\|=\[\]\)\.push\(|-next-flight="/g

/** Replaces in a page, with its flight data taken row by row. A find is matched against a row as the page spells it. */
export function inPage(pairs: Pairs): TextTransform {
  const { body, search } = pairs
  const outside = body.replacer(search, pairs.replacements)
  const replacements: Replacement[][] = []
  let spelling = nextSpelling
  const flight = new InlineFlight(
    wholeRows((content, { tag }) => {
      const depth = depthOf(tag) + 1
      replacements[depth] ??= replacementsAt(depth, pairs)
      const written = spelling(content)
      const edited = body.replacer(search, replacements[depth])(written, true)
      return edited === written ? content : decodeLiteral(edited)
    }),
  )

  function edited(markup: string): string | undefined {
    spelling = markup.startsWith('__FLIGHT') ? streamSpelling : nextSpelling
    if (markup[0] === '-') return inAttribute(markup, flight)
    const start = markup.startsWith('__FLIGHT') ? '(self.' : 'self.'
    return flight.script(start + markup)?.slice(start.length)
  }

  let held = ''
  /** What ends the markup that `held` starts with, and the last characters that were searched for it. */
  let closer: string | undefined
  let searched = ''
  return (chunk, last) => {
    const isWaiting = closer && !last && !(searched + chunk).includes(closer)
    searched = (searched + chunk).slice(-8)
    held += chunk
    if (isWaiting && held.length > MAX_SCRIPT) throw new RangeError('a script of flight data is over 16 MB')
    if (isWaiting) return ''
    let output = ''
    let from = 0
    closer = undefined
    for (const { 0: mark, index } of held.matchAll(MARK)) {
      if (index < from) continue
      const ending = mark[0] === '-' ? '"' : '</script'
      const end = held.indexOf(ending, index + mark.length)
      if (end < 0 && last) break
      const markup = end < 0 ? undefined : edited(held.slice(index, end))
      output += outside(held.slice(from, index), false, markup !== undefined)
      from = end < 0 ? index : end
      if (end < 0) {
        closer = ending
        break
      }
      output += markup ?? outside(held.slice(index, end), false)
    }
    const end = closer ? from : last ? held.length : Math.max(from, markStart(held))
    output += outside(held.slice(from, end), last)
    held = held.slice(end)
    return output
  }
}

/** Where a mark begins that the text's end has cut off. */
function markStart(text: string): number {
  let at = Math.max(0, text.length - 25)
  while (at < text.length && !FLIGHT_MARKS.some((mark) => mark.startsWith(text.slice(at)))) at++
  return at
}

function inAttribute(markup: string, flight: InlineFlight): string | undefined {
  const start = `${FLIGHT_ATTRIBUTE.slice(4)}="`
  const payload = flight.payload(decodeReferences(markup.slice(start.length), 'attribute'))
  return payload && start + payload.replaceAll('&', '&amp;').replaceAll('"', '&quot;')
}
