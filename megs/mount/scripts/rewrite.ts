import type { TextTransform } from '../scan.ts'
import { CONTEXT, Lexer, matchAt } from './lexer.ts'

// Nothing in a browser can redefine `location` or `import`, so their uses are edited to go through the browser
// part. Each edit wraps a value, and only in code. The wrapper gives back any value but an address as it is, and
// stands down where there is no browser part, so an edit of something else by the same name changes nothing.

/** It begins with a name, since a bracket would continue a line that has no semicolon. */
const VIEW = 'Object(globalThis.__megway||(o=>o))'
const IMPORTING = 'Object(globalThis.__megway?.importing||(o=>o))'

const WORDS = /location|pathname|\.origin|\.host|URL[(.]|import|from ?["']\//g

/** `a`, `a.b` or `a?.b().c`, then a dot. */
const NAME = '[\\w$#\\x80-\\uffff]+(?:\\(\\))?'
const OBJECT = /* @__PURE__ */ new RegExp(`(?<=((?:${NAME}\\??\\.)*${NAME})(\\??\\.))`, 'y')
/** What makes a name part of something longer. */
const CONTINUES = /(?<=[\w$#@\\\x80-\uffff]|(?<!\.\.)\.\s*|\bnew\s+)/y
const IN_NAME = /[\w$#\\\x80-\uffff]/

interface Edit {
  start: number
  end: number
  text: string
}

/** A word in code, with what is around it. Offsets count from the word's start. */
interface Spot {
  before: string
  after: string
  /** Whether an expression can start at this offset. */
  isStart(offset: number): boolean
  mapPath(path: string): string
}

/** `object.name` becomes `view(object).name`, which can still be assigned to, called or deleted. */
function wrapObject({ before, isStart }: Spot, more = ''): Edit | undefined {
  const [, object, dot] = matchAt(OBJECT, before, before.length) ?? []
  if (!object || /^(?:super|\d.*|#.*)$/.test(object)) return undefined
  const start = -object.length - dot.length
  if (!isStart(start)) return undefined
  return { start, end: 0, text: `${VIEW}(${object}${more})${object.includes('?.') ? '?.' : dot}` }
}

/** `{ pathname } = value` */
function wrapDestructured({ after }: Spot): Edit | undefined {
  const [all, name] = /^(?:[^{}()"'`/;]*)\}\s*=\s*((?!this\b)[a-z_$][\w$]*)(?=\s*[,;)]|\r?\n\s*\w)/i.exec(after) ?? []
  return all ? { start: all.length - name.length, end: all.length, text: `${VIEW}(${name})` } : undefined
}

/** These read the same everywhere, or have an edit of their own. */
const PLAIN_USE = /^location\s*(?:\??\.(?!assign|replace|href\s*[+|?&]{0,2}=[^=]|pathname\s*=[^=]|toString)|[!=]=)/

function editLocation(spot: Spot): Edit | undefined {
  const { before, after } = spot
  if (PLAIN_USE.test(after) || /[!=]=\s*[\w$.]*$/.test(before.slice(-32))) return undefined
  if (/(?<!\.\.)\.$/.test(before.slice(-3))) return wrapObject(spot)
  // Anywhere else it could be a declaration, a parameter or a key.
  const isValue =
    /^location\??\./.test(after) ||
    (/(?:=>?|\|\||\?\?|\breturn)\s*$/.test(before.slice(-12)) && /^location\s*[,;)}\n]/.test(after))
  if (!isValue) return wrapDestructured(spot)
  return spot.isStart(0) ? { start: 0, end: 'location'.length, text: `${VIEW}(location)` } : undefined
}

/** `location.origin + path`, and the reverse: cutting the origin off a URL to get the path. */
function editOrigin(spot: Spot): Edit | undefined {
  const { before, after } = spot
  const isJoined = /^\w+(?:\s*\+\s*(?:["'`]\/|[a-z_$])|\}(?:\/|\$\{))/i.test(after)
  const isCutOff = /^origin\.length\b/.test(after) || (/^origin,/.test(after) && /\.replace\([\w$.]+$/.test(before))
  return isJoined || isCutOff ? wrapObject(spot, ',1') : undefined
}

function editUrl({ before, after, isStart }: Spot): Edit | undefined {
  if (after.startsWith('URL.parse(')) return isStart(0) ? { start: 0, end: 3, text: `${VIEW}(URL)` } : undefined
  const [, owner] = (after[3] === '(' && /\bnew\s+((?:window|self|globalThis)\.|)$/.exec(before.slice(-24))) || []
  return owner === undefined ? undefined : { start: -owner.length, end: 3, text: `(${VIEW}(${owner}URL))` }
}

function editImport({ after, isStart, mapPath }: Spot): Edit | undefined {
  const [all, path] = /^(?:import|from)\s*["'](\/(?!\/)[^"'\\?#\s]*)/.exec(after) ?? []
  if (all) return { start: all.length - path.length, end: all.length, text: mapPath(path).replaceAll("'", '%27') }
  if (!/^import\s*\(\s*(?!["'`]\.)/.test(after) || !isStart(0)) return undefined
  // A method may be called `import`. Then its parameters are followed by a body.
  const [call, args] = /^import\s*\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)\s*(?:\/[/*]|[^\s])/.exec(after) ?? []
  if (call ? /[{/*]$/.test(call) : !/^import\s*\(\s*["'`]/.test(after)) return undefined
  const names = call && !args.includes(',') ? 'u' : 'u,o'
  return { start: 0, end: 'import'.length, text: `${IMPORTING}((${names})=>import(${names}))` }
}

function editAt(word: string, spot: Spot): Edit | undefined {
  if (word === 'location') return editLocation(spot)
  if (word === 'pathname') return spot.before.endsWith('.') ? wrapObject(spot) : wrapDestructured(spot)
  if (word[0] === '.') return editOrigin(spot)
  return word[0] === 'U' ? editUrl(spot) : editImport(spot)
}

/** Edits a script as it streams. `mapPath` gives the public path for one that it imports. */
export function scriptRewriter(mapPath: (path: string) => string): TextTransform {
  const lexer = new Lexer()
  /** Its start is kept only to be looked at: what lies before `copied` has been sent. */
  let text = ' '
  let copied = 1
  let searched = 1

  function editFor(word: string, index: number): Edit | undefined {
    const at = word[0] === '.' ? index + 1 : index
    const isWhole = /[(./]$/.test(word) || !IN_NAME.test(text[index + word.length] ?? '')
    if (!isWhole || IN_NAME.test(text[at - 1]) || !lexer.isCodeAt(text, at)) return undefined
    const before = text.slice(Math.max(0, at - CONTEXT), at)
    const isStart = (offset: number): boolean =>
      -offset < before.length &&
      (!matchAt(CONTINUES, before, before.length + offset) || lexer.followsComment(text, at + offset))
    const edit = editAt(word, { before, after: text.slice(at, at + CONTEXT), isStart, mapPath })
    return edit && { start: at + edit.start, end: at + edit.end, text: edit.text }
  }

  return (chunk, last) => {
    text += chunk
    const decided = last ? text.length : text.length - CONTEXT - 1
    if (decided < searched) return ''
    let output = ''
    for (
      let word = matchAt(WORDS, text, searched);
      word && word.index < decided;
      word = matchAt(WORDS, text, searched)
    ) {
      searched = word.index + word[0].length
      const edit = editFor(word[0], word.index)
      if (!edit || edit.start < copied) continue
      output += text.slice(copied, edit.start) + edit.text
      copied = edit.end
    }
    if (last) return output + text.slice(copied)
    lexer.isCodeAt(text, decided)
    const dropped = Math.max(0, decided - CONTEXT)
    output += text.slice(copied, dropped)
    text = text.slice(dropped)
    lexer.shift(dropped)
    copied = Math.max(copied - dropped, 0)
    searched = Math.max(searched, decided) - dropped
    return output
  }
}
