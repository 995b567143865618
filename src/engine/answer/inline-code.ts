import { StartTag } from '../../body/html/parse/start-tag.ts'
import { Tokenizer } from '../../body/html/parse/tokenizer.ts'
import { textToOctets } from '../../body/stream/octets.ts'

/** A page's inline scripts and styles in octets, by the kind of place that holds them. */
type InlineCode = Record<'script' | 'style' | 'handler' | 'styleAttribute', string[]>

/** The start of the directives that govern each. */
const DIRECTIVES = { script: 'script', handler: 'script', style: 'style', styleAttribute: 'style' } as const

export interface CodeEdit {
  kind: 'script' | 'style'
  before: string
  after: string
}

function inlineCodeOf(page: string): InlineCode {
  const code: InlineCode = { script: [], style: [], handler: [], styleAttribute: [] }
  const tokens = new Tokenizer()
  tokens.feed(page, true)
  for (let token = tokens.next(); token; token = tokens.next()) {
    const text = page.slice(tokens.start, tokens.end)
    const raw = tokens.rawTag?.name
    if (token === 'text' && (raw === 'script' || raw === 'style')) code[raw].push(text)
    if (token !== 'start') continue
    // Only SVG closes such a tag by itself.
    if (tokens.tag.content !== 'markup' && !(tokens.selfClosing && tokens.tag.name !== 'script'))
      tokens.rawTag = tokens.tag
    for (const [name, value] of /\s(?:style|on)/i.test(text)
      ? new StartTag(text, tokens.tag.name.length).entries()
      : []) {
      if (name === 'style' || name.startsWith('on'))
        code[name === 'style' ? 'styleAttribute' : 'handler'].push(textToOctets(value))
    }
  }
  return code
}

/**
 * What each inline script or style became. Those that are unchanged mark off stretches, and a stretch is paired off only
 * if it has as many after as before: a guess could hand one script's permission to another.
 */
export function codeEdits(
  pageBefore: string,
  pageAfter: string,
  inserted: ReadonlySet<string | undefined>,
): CodeEdit[] {
  const [old, edited] = [pageBefore, pageAfter].map(inlineCodeOf)
  return (Object.keys(old) as (keyof InlineCode)[]).flatMap((place) => {
    const before = old[place]
    const known = new Set(before)
    const after = edited[place].filter((text) => known.has(text) || !inserted.has(text))
    const kept = new Set(after)
    const edits: CodeEdit[] = []
    for (let i = 0, j = 0; i < before.length; i++, j++) {
      const [from, to] = [i, j]
      while (i < before.length && !kept.has(before[i])) i++
      while (j < after.length && !known.has(after[j])) j++
      if (before[i] !== after[j]) break
      for (let n = 0; i - from === j - to && n < i - from; n++)
        edits.push({ kind: DIRECTIVES[place], before: before[from + n], after: after[to + n] })
    }
    return edits
  })
}
