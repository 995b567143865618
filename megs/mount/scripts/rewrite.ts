import { TextSearch } from 'megway'
import { Lexer, type Token } from '../../shared/script/lexer.ts'
import { offsetsIn } from '../../shared/script/offsets.ts'
import type { TextTransform } from '../scan.ts'
import { CONTEXT, EDITS, type Edit, matchAt, SLASHES } from './edits.ts'

const WORD = /(?<![\w$#\\\x80-\uffff])[a-z]+(?![\w$\\\x80-\uffff])/iy
/** What makes a name part of something longer. */
const CONTINUES = /(?<=[\w$#@\\\x80-\uffff]|(?<!\.\.)\.\s*|\bnew\s+)/y

const WORDS = /* @__PURE__ */ new TextSearch(/* @__PURE__ */ Object.keys(EDITS))

/** Edits a script as it streams. `mapPath` gives the public path for one that it imports. */
export function scriptRewriter(mapPath: (path: string) => string): TextTransform {
  const lexer = new Lexer()
  /** Its start is kept only to be looked at: what lies before `copied` has been sent. */
  let text = ' '
  let copied = 1
  let searched = 1
  let dropped = 0
  /** The first token that has not been passed, and where the last comment that has been ended. */
  let token: Token | undefined
  let commentEnd = -Infinity

  function isCode(at: number): boolean {
    for (token ??= lexer.next(at); token && token.end <= at; token = lexer.next(at)) {
      if (token.kind === 'comment') commentEnd = token.end
    }
    return at < (token ?? lexer).start
  }

  const followsComment = (at: number): boolean =>
    commentEnd >= at - CONTEXT && !text.slice(Math.max(0, commentEnd), at).trim()

  function editAt(at: number): Edit | undefined {
    const word = text.startsWith(SLASHES, at) ? SLASHES : (matchAt(WORD, text, at)?.[0] ?? '')
    // The slashes are a template's text, and follow its code.
    if (!Object.hasOwn(EDITS, word) || !isCode(word === SLASHES ? at - 1 : at)) return undefined
    const before = text.slice(Math.max(0, at - CONTEXT), at)
    const isStart = (offset: number): boolean =>
      -offset < before.length && (!matchAt(CONTINUES, before, before.length + offset) || followsComment(at + offset))
    return EDITS[word]({ before, after: text.slice(at, at + CONTEXT), isStart, mapPath })
  }

  return (chunk, last) => {
    text += chunk
    const decided = last ? text.length : text.length - CONTEXT
    if (decided < searched) return ''
    lexer.feed(text, dropped, decided)
    let output = ''
    for (const at of offsetsIn(text, WORDS)) {
      const edit = at >= searched && at < decided && editAt(at)
      if (!edit || at + edit.start < copied) continue
      output += text.slice(copied, at + edit.start) + edit.text
      copied = at + edit.end
    }
    if (last) return output + text.slice(copied)
    isCode(text.length)
    dropped = Math.max(0, decided - CONTEXT)
    output += text.slice(copied, dropped)
    text = text.slice(dropped)
    copied = Math.max(copied - dropped, 0)
    commentEnd -= dropped
    searched = decided - dropped
    return output
  }
}
