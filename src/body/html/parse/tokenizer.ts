import { describeTag, knownTag, type Tag, tagNamed } from './tags.ts'

export type Token = 'text' | 'start' | 'end' | 'comment' | 'other'

const [BANG, QUOTE, APOSTROPHE, SLASH, EQUALS, CLOSE, QUESTION] = [33, 34, 39, 47, 61, 62, 63]
const BOM = '\xef\xbb\xbf'
const COMMENT_END = /--!?>/g
const SCRIPT_MARK = /<!(?=--)|-->|<\/?script[\t\n\f\r />]/gi
/** The rest of a tag whose values are all quoted. A new isolate runs this many times faster than the loop that it saves. */
const PLAIN_ATTRIBUTES = /(?:[\t\n\f\r ]+[^\t\n\f\r />=]+(?:="[^"]*"|='[^']*')?){0,64}[\t\n\f\r ]*\/?>/y
const rawEnds = new Map<string, RegExp>()

export const isSpace = (code: number): boolean => code === 32 || (code <= 13 && code >= 9 && code !== 11)
const isLetter = (code: number): boolean => (code | 32) >= 97 && (code | 32) <= 122

/**
 * HTML's tokenizer as a cursor over UTF-8 octets. It reports where each token lies and copies nothing,
 * so markup that no step selects costs one scan and stays byte for byte as it was.
 */
export class Tokenizer {
  input = ''
  start = 0
  end = 0
  tag = tagNamed('html')
  selfClosing = false
  /** Report text only as whole nodes. */
  wholeText = false
  /** CDATA sections exist only in SVG and MathML. */
  inForeign = false
  /** With scripts on, `</noscript>` ends whatever was opened inside it. */
  rawInNoscript = false
  /** Set after a start tag whose content is not markup. */
  rawTag: Tag | undefined
  /** A short text that puts the tokenizer where the unfinished token has left it. */
  resumption = ''
  /** The input is past the place where a byte-order mark could be. */
  inPage = false
  #last = false
  /** 1 after `<!--` in a script; 2 after a `<script>` in that, where `</script>` does not end it. */
  #scriptDepth = 0

  feed(input: string, last: boolean): void {
    this.input = input
    this.start = this.end = 0
    this.#last = last
  }

  /** The next token, or `undefined` when the input from `end` on is not a whole one. */
  next(): Token | undefined {
    const { input, end: start } = this
    this.start = start
    this.resumption = ''
    if (start >= input.length) return undefined
    if (!this.inPage) {
      if (input.length < 3 && !this.#last && BOM.startsWith(input)) return undefined
      this.inPage = true
      if (input.startsWith(BOM)) return this.#found('other', 3)
    }
    if (this.rawTag) return this.#rawText(this.rawTag)
    let open = input.charCodeAt(start) === 60 ? start : input.indexOf('<', start)
    while (open >= 0 && open + 1 < input.length && !opensMarkup(input.charCodeAt(open + 1))) {
      open = input.indexOf('<', open + 1)
    }
    if (open < 0 || open + 1 === input.length) return this.#unfinishedText(open < 0 ? input.length : open)
    if (open > start) return this.#found('text', open)
    return (
      this.#markup(start) ??
      (this.#last
        ? this.#found(input.endsWith('</') && start === input.length - 2 ? 'text' : 'other', input.length)
        : undefined)
    )
  }

  #found(token: Token, end: number): Token {
    this.end = end
    return token
  }

  #unfinishedText(certainUpTo: number): Token | undefined {
    if (this.#last) return this.#found('text', this.input.length)
    return this.wholeText || certainUpTo <= this.start ? undefined : this.#found('text', certainUpTo)
  }

  #markup(start: number): Token | undefined {
    const { input } = this
    const second = input.charCodeAt(start + 1)
    if (isLetter(second)) return this.#tag('start', start + 1)
    if (second === SLASH && isLetter(input.charCodeAt(start + 2))) return this.#tag('end', start + 2)
    if (input.startsWith('<!--', start)) {
      this.resumption = `<!-- ${input.slice(-3)}`
      const abrupt = input.startsWith('>', start + 4) ? 5 : input.startsWith('->', start + 4) ? 6 : 0
      if (abrupt) return this.#found('other', start + abrupt)
      COMMENT_END.lastIndex = start + 4
      return COMMENT_END.test(input) ? this.#found('comment', COMMENT_END.lastIndex) : undefined
    }
    const isData = this.inForeign && input.startsWith('<![CDATA[', start)
    const closer = isData ? ']]>' : '>'
    const close = input.indexOf(closer, start + 2)
    this.resumption = isData ? `<![CDATA[${input.slice(-2)}` : '<?'
    return close < 0 ? undefined : this.#found('other', close + closer.length)
  }

  #tag(token: Token, nameStart: number): Token | undefined {
    const { input } = this
    const { length } = input
    let at = nameStart
    // Up to six letters pack into a small integer, which is much cheaper to look up than a string.
    let packed = 0
    for (; at < length; at++) {
      const code = input.charCodeAt(at)
      if (isLetter(code)) packed = packed >= 0 && packed < 1 << 25 ? (packed << 5) | (code & 31) : -1
      else if (code === CLOSE || code === SLASH || isSpace(code)) break
      else packed = -1
    }
    const key = packed > 0 ? packed : lowerAscii(input.slice(nameStart, at))
    this.tag = knownTag(key) ?? describeTag(lowerAscii(input.slice(nameStart, at)), key)
    PLAIN_ATTRIBUTES.lastIndex = at
    if (input.charCodeAt(at) === CLOSE || !PLAIN_ATTRIBUTES.test(input)) return this.#attributes(token, at)
    this.selfClosing = input.charCodeAt(PLAIN_ATTRIBUTES.lastIndex - 2) === SLASH
    return this.#found(token, PLAIN_ATTRIBUTES.lastIndex)
  }

  #attributes(token: Token, from: number): Token | undefined {
    const { input } = this
    const { length } = input
    let at = from
    let named = false
    let slashAt = -1
    let unfinished = ''
    for (; at < length; at++) {
      let code = input.charCodeAt(at)
      if (code === CLOSE) {
        this.selfClosing = slashAt === at - 1
        return this.#found(token, at + 1)
      }
      if (code === EQUALS && named) {
        named = false
        do code = input.charCodeAt(++at)
        while (isSpace(code))
        if (code === QUOTE || code === APOSTROPHE) {
          unfinished = code === QUOTE ? 'a="' : "a='"
          at = input.indexOf(code === QUOTE ? '"' : "'", at + 1)
          if (at < 0) break
        } else {
          unfinished = at < length ? 'a=a' : 'a='
          while (at < length && code !== CLOSE && !isSpace(code)) code = input.charCodeAt(++at)
          if (at-- >= length) break
        }
        unfinished = ''
      } else if (code === SLASH) {
        named = false
        slashAt = at
      } else if (!isSpace(code)) named = true
    }
    this.resumption = `<${token === 'end' ? '/' : ''}${this.tag.name.slice(0, 64)} ${unfinished || (named ? 'a' : '')}`
    return undefined
  }

  #rawText(tag: Tag): Token | undefined {
    const name = this.rawInNoscript ? `(?:${tag.name}|noscript)` : tag.name
    const { input, start } = this
    let mark = name === 'script' ? SCRIPT_MARK : rawEnds.get(name)
    if (!mark) {
      mark = name === 'plaintext' ? /(?!)/g : new RegExp(`</${name}[\\t\\n\\f\\r />]`, 'gi')
      rawEnds.set(name, mark)
    }
    let depth = this.#scriptDepth
    let scanned = start
    mark.lastIndex = start
    for (let match = mark.exec(input); match; match = mark.exec(input)) {
      scanned = mark.lastIndex
      const kind = match[0][1]
      if (kind === '-') depth = 0
      else if (kind === '!') depth ||= 1
      else if (kind !== '/') depth &&= 2
      else if (depth === 2) depth = 1
      else if (match.index > start) {
        this.#scriptDepth = 0
        return this.#found('text', match.index)
      } else {
        this.#scriptDepth = 0
        this.rawTag = undefined
        return this.next()
      }
    }
    // Only a tail that could be the start of a mark is held back.
    const tailStart = Math.max(scanned, input.length - name.length - 2)
    const partial = input.slice(tailStart).search(/<[!/a-z-]*$|--?$/i)
    const token = this.#unfinishedText(partial < 0 ? input.length : tailStart + partial)
    if (token) this.#scriptDepth = depth
    return token
  }
}

function opensMarkup(code: number): boolean {
  return isLetter(code) || code === SLASH || code === BANG || code === QUESTION
}

/** `toLowerCase` alone would also change the octets of other characters. */
export function lowerAscii(octets: string): string {
  return /[A-Z]/.test(octets) ? octets.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()) : octets
}
