import { parse } from 'acorn'
import { Lexer } from '../../megs/shared/script/lexer.ts'

// Each token is [kind, start, end].

/** What acorn's parser reads. Undefined unless it is a script or a module. */
export function tokensByAcorn(source) {
  for (const sourceType of ['commonjs', 'module']) {
    const tokens = []
    const onComment = (_isBlock, _text, start, end) => tokens.push(['comment', start, end])
    const onToken = ({ type: { label }, start, end }) => {
      if (label === 'string') tokens.push(['string', start, end])
      if (label === 'regexp') tokens.push(['regex', start, source.lastIndexOf('/', end - 1) + 1])
      if (/template/i.test(label)) tokens.push(['template', start - 1, end + (source[end] === '$' ? 2 : 1)])
    }
    try {
      parse(source, { ecmaVersion: 'latest', sourceType, onToken, onComment })
      return tokens.sort((a, b) => a[1] - b[1])
    } catch {}
  }
}

/** What the lexer reads, if it is left no text that it has passed. Strings that end by "wanted" may be missing. */
export function tokensByLexer(chunks, wanted = 0, lexer = new Lexer()) {
  const tokens = []
  let [text, offset, dropped] = ['', 0, 0]
  // The line feed closes a comment on the last line.
  for (const [index, chunk] of [...chunks, '\n'].entries()) {
    text += chunk
    const end = index === chunks.length ? text.length : Math.max(0, text.length - 4)
    lexer.feed(text, dropped, end)
    for (let token = lexer.next(wanted - offset); token; token = lexer.next(wanted - offset)) {
      tokens.push([token.kind, offset + token.start, offset + token.end])
    }
    dropped = end
    offset += end
    text = text.slice(end)
  }
  return tokens
}

/** Those that the lexer may not pass over. */
export const needed = (tokens, wanted) =>
  tokens.filter(([kind, , end]) => end > wanted || (kind !== 'string' && kind !== 'template'))
