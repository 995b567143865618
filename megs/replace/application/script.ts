import type { TextTransform } from '../../shared/flight/rows.ts'
import { Lexer, type Token } from '../../shared/script/lexer.ts'
import type { Edit } from '../text/edits.ts'
import type { Clues } from '../text/phrases.ts'
import { editLiteral, inScript, MAX_STRING, type StringEditor } from './literal.ts'
import { AHEAD, BEHIND, placeInScript } from './script-place.ts'

/** While more than this is held, the text is read on only when it has doubled, since each reading copies it. */
const LONG_TOKEN = 4096

/** Small enough to stay in the processor's cache through several searches, and to be cheap to collect. */
const WINDOW = 30 * 1024

/** Edits the strings and the templates' text in JavaScript as it streams, holding one token at most. */
export function scriptEditor(
  edit: StringEditor,
  clues: Clues,
  mayChange = (_: string): boolean => true,
): TextTransform {
  const lexer = new Lexer()
  /** The end of what has been sent, and then what is held. */
  let text = ''
  let sent = 0
  let dropped = 0
  let readAgainAt = 0

  /** Sends all up to the end of a string's content, edited. */
  function editString({ start, end }: Token): string {
    const contentEnd = end - (text[end - 1] === '{' ? 2 : 1)
    if (start < sent || contentEnd - start - 1 > MAX_STRING) return ''
    // Finding a string's place costs more than searching it.
    const editsTo = (string: string): Edit[] => {
      const place = mayChange(string) && placeInScript(text, start, end)
      return place ? edit(string, place) : []
    }
    const before = text.slice(sent, start + 1)
    sent = contentEnd
    return before + editLiteral(text.slice(start + 1, contentEnd), editsTo, inScript)
  }

  function step(chunk: string, last: boolean): string {
    text += chunk
    if (!last && text.length < readAgainAt) return ''
    lexer.feed(text, dropped, last ? text.length : text.length - AHEAD)
    const nextClue = clues.along(text)
    let output = ''
    let clue = nextClue(Math.max(0, lexer.start))
    for (let token = lexer.next(clue); token; token = lexer.next(clue)) {
      if (clue < token.start) clue = nextClue(token.start)
      if (clue >= token.end) continue
      if (token.kind === 'string' || token.kind === 'template') output += editString(token)
      clue = nextClue(token.end)
    }
    if (last) return output + text.slice(sent)
    const isTooLong = lexer.start < sent || text.length - lexer.start > MAX_STRING + 2 * AHEAD
    const held = isTooLong ? text.length - AHEAD : lexer.start
    output += text.slice(sent, held)
    dropped = Math.max(0, held - BEHIND)
    text = text.slice(dropped)
    sent = held - dropped
    readAgainAt = text.length - sent > LONG_TOKEN ? text.length * 2 : 0
    return output
  }

  return (chunk, last) => {
    if (!text && last && clues(chunk, 0) === chunk.length) return chunk
    let output = ''
    let from = 0
    for (; chunk.length - from > WINDOW; from += WINDOW) output += step(chunk.slice(from, from + WINDOW), false)
    return output + step(chunk.slice(from), last)
  }
}
