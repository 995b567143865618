import type { TextTransform } from '../scan.ts'
import { type Edit, LONGEST_LEAD, wordsToEdit } from './edits.ts'
import { CONTEXT, Lexer, matchAt } from './lexer.ts'
import { Upcoming } from './upcoming.ts'

/** What makes a name part of something longer. */
const CONTINUES = /(?<=[\w$#@\\\x80-\uffff]|(?<!\.\.)\.\s*|\bnew\s+)/y

let words: ReturnType<typeof wordsToEdit> | undefined

/** Edits a script as it streams. `mapPath` gives the public path for one that it imports. */
export function scriptRewriter(mapPath: (path: string) => string): TextTransform {
  const lexer = new Lexer()
  words ??= wordsToEdit()
  const known = words
  const parts = new Upcoming(known.map(({ part }) => part))
  /** Its start is kept only to be looked at: what lies before `copied` has been sent. */
  let text = ' '
  let copied = 1
  let searched = 1
  let dropped = 0

  function editAt(index: number): Edit | undefined {
    const { lead, whole, edit } = known[parts.found]
    const at = index - lead
    if (at < 1 || !matchAt(whole, text, at) || !lexer.isCodeAt(at)) return undefined
    const before = text.slice(Math.max(0, at - CONTEXT), at)
    const isStart = (offset: number): boolean =>
      -offset < before.length &&
      (!matchAt(CONTINUES, before, before.length + offset) || lexer.followsComment(at + offset))
    const made = edit({ before, after: text.slice(at, at + CONTEXT), isStart, mapPath })
    return made && { start: at + made.start, end: at + made.end, text: made.text }
  }

  return (chunk, last) => {
    text += chunk
    const decided = last ? text.length : text.length - CONTEXT
    if (decided < searched) return ''
    lexer.feed(text, dropped)
    parts.begin(text)
    let output = ''
    for (let index = parts.next(searched); index < decided; index = parts.next(index + 1)) {
      const edit = editAt(index)
      if (!edit || edit.start < copied) continue
      output += text.slice(copied, edit.start) + edit.text
      copied = edit.end
    }
    if (last) return output + text.slice(copied)
    // The next word may have begun already.
    const settled = decided - LONGEST_LEAD
    lexer.isCodeAt(settled)
    dropped = Math.max(0, settled - CONTEXT)
    output += text.slice(copied, dropped)
    text = text.slice(dropped)
    copied = Math.max(copied - dropped, 0)
    searched = decided - dropped
    return output
  }
}
