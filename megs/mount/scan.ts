export type TextTransform = (chunk: string, last: boolean) => string

export interface Grammar {
  /** A global expression. A token that is cut short must match up to the end of the text. */
  tokens: RegExp
  /** A longer token passes unedited, so that memory stays bounded. */
  maxLength: number
  /** A short text that leaves a scan in the same state as this beginning of a token. */
  reopen(beginning: string): string
  /** What to write in place of a token. */
  edit(token: string): string
  /** Is shown the text between tokens. */
  pass?(text: string): void
}

/** Longer than any keyword or closing mark that a chunk may end in the middle of. */
const TAIL = 12
/** An unfinished token this long is scanned again only when it has doubled. */
const LARGE = 8192

/** Edits the tokens of a text as it streams, wherever the chunks are cut. */
export function scan({ tokens, maxLength, reopen, edit, pass }: Grammar): TextTransform {
  let held = ''
  /** How much of `held` only stands in for the beginning of an oversized token, which has been sent. */
  let sentPrefix = 0
  let scanAgainAt = 0

  return (chunk, last) => {
    const text = held + chunk
    held = text
    if (!last && text.length < scanAgainAt) return ''
    let output = ''
    let done = 0
    let unfinished: number | undefined
    const passTo = (end: number): void => {
      const between = text.slice(done, end)
      pass?.(between)
      output += between
    }
    for (const { 0: token, index } of text.matchAll(tokens)) {
      if (!last && index + token.length === text.length) {
        unfinished = index
        break
      }
      passTo(index)
      output += sentPrefix ? token.slice(sentPrefix) : edit(token)
      sentPrefix = 0
      done = index + token.length
    }
    const end = last ? text.length : (unfinished ?? Math.max(done, cutBeforeTail(text)))
    passTo(end)
    held = text.slice(end)
    if (held.length > maxLength) {
      const cut = cutBeforeTail(held)
      const opening = reopen(held.slice(0, cut))
      output += held.slice(sentPrefix, cut)
      sentPrefix = opening.length
      held = opening + held.slice(cut)
    }
    scanAgainAt = held.length > LARGE ? held.length * 2 : 0
    return output
  }
}

/** Never inside an escape or a surrogate pair. */
function cutBeforeTail(text: string): number {
  const cut = Math.max(0, text.length - TAIL)
  let backslashes = 0
  while (text[cut - backslashes - 1] === '\\') backslashes++
  return backslashes % 2 || /[\ud800-\udbff]/.test(text[cut - 1] ?? '') ? cut - 1 : cut
}
