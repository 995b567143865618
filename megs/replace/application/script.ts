import type { TextTransform } from '../../shared/flight/rows.ts'
import { skipperFor } from '../../shared/script/skipper.ts'
import type { Edit } from '../text/edits.ts'
import type { Clues } from '../text/phrases.ts'
import { editLiteral, inScript, MAX_STRING, type StringEditor } from './literal.ts'
import { AHEAD, BEHIND, placeInScript } from './script-place.ts'
import { ScriptTokens } from './script-tokens.ts'

/** An unfinished token this long is scanned again only when it has doubled. */
const LONG_TOKEN = 4096

/** Small enough to stay in the processor's cache through several searches, and to be cheap to collect. */
const WINDOW = 30 * 1024

/** Edits the strings and the templates' text in JavaScript as it streams, holding one token at most. */
export function scriptEditor(
  edit: StringEditor,
  clues: Clues,
  mayChange = (_: string): boolean => true,
): TextTransform {
  const tokens = new ScriptTokens()
  /** The end of what has been sent, and then what is held. */
  let text = ''
  let sent = 0
  /** Where the next token starts. Before `sent`, it is one that was too long to hold. */
  let at = 0
  let scanAgainAt = 0

  function step(chunk: string, last: boolean): string {
    text += chunk
    if (!last && text.length < scanAgainAt) return ''
    let output = ''
    let clue = -1
    const skip = skipperFor(text)
    const nextClue = clues.along(text)
    while (at < text.length) {
      if (clue < at) clue = nextClue(at)
      // Near the end, a clue may be cut off, so a string there is held as if it had one.
      if (tokens.isAtRest) at = skip(at, last ? clue : Math.min(clue, text.length - AHEAD))
      const token = tokens.read(text, at, last)
      if (!token) break
      const { end, content } = token
      if (content && clue < end && content.start >= sent && content.end - content.start <= MAX_STRING) {
        if (!last && end + AHEAD > text.length) break
        // Finding a string's place costs more than searching it.
        const editsTo = (string: string): Edit[] => {
          const place = mayChange(string) && placeInScript(text, at, end)
          return place ? edit(string, place) : []
        }
        const written = text.slice(content.start, content.end)
        output += text.slice(sent, content.start)
        output += editLiteral(written, editsTo, inScript)
        sent = content.end
      }
      tokens.take(token)
      at = end
    }
    if (last) return output + text.slice(sent)
    if (text.length - at > MAX_STRING + 2 * AHEAD || sent > at) {
      output += text.slice(sent)
      text = text.slice(0, at) + tokens.resumption(text.slice(at))
      sent = text.length
    } else {
      output += text.slice(sent, at)
      sent = at
    }
    const dropped = Math.max(0, at - BEHIND)
    text = text.slice(dropped)
    at -= dropped
    sent -= dropped
    scanAgainAt = text.length - at > LONG_TOKEN ? text.length * 2 : 0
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
