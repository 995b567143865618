import { applyEdits, type Edit } from '../../text/edits.ts'
import type { ScreenRule } from '../settings.ts'

export type Wording = (text: string) => Edit[]

/** The edits that a page's rules make to a text. Each rule sees what the one before it has left. */
export const wordingOf = (rules: ScreenRule[]): Wording =>
  rules.map(ruleWording).reduce((earlier, later) => (text) => {
    const first = earlier(text)
    if (!first.length) return later(text)
    const between = applyEdits(text, first)
    return combined(first, between, later(between))
  })

function ruleWording({ pairs, regex, ignoreCase }: ScreenRule): Wording {
  const flags = ignoreCase ? 'i' : ''
  const patterns = pairs.map(([source]) => compile(source, `g${flags}`, regex))
  // Most texts hold no match, and one search says so for any number of literals.
  const clue = new RegExp(regex ? '' : pairs.map(([source]) => source).join('|'), flags)

  return (text) => {
    if (!clue.test(text)) return []
    const edits: Edit[] = []
    const ahead: (RegExpExecArray | null)[] = []
    for (let from = 0; ; ) {
      let first: RegExpExecArray | undefined
      for (let pair = 0; pair < patterns.length; pair++) {
        const pattern = patterns[pair]
        let match = ahead[pair]
        if (match === undefined || (match && match.index < from)) {
          pattern.lastIndex = from
          match = ahead[pair] = pattern.exec(text)
        }
        if (match && (!first || match.index < first.index)) first = match
      }
      if (!first) return edits
      const end = first.index + first[0].length
      const pieces = pairs[ahead.indexOf(first)][1]
      edits.push({ start: first.index, end, text: pieces.map((piece) => withGroups(piece, first)).join('') })
      from = first[0] ? end : end + ((text.codePointAt(end) ?? 0) > 0xffff ? 2 : 1)
    }
  }
}

/** As on the server, a user's pattern is read as Unicode where its syntax allows. One too new matches nothing. */
function compile(source: string, flags: string, mayBeUnicode: boolean): RegExp {
  for (const each of mayBeUnicode ? [`${flags}u`, flags] : [flags]) {
    try {
      return new RegExp(source, each)
    } catch {}
  }
  return /.^/
}

function withGroups(piece: string, match: RegExpExecArray): string {
  if (!piece.includes('$')) return piece
  return piece.replace(/\$(?:[$&]|(\d)(\d?)|<([^>]*)>)/g, (written, first?: string, second = '', name?: string) => {
    if (name !== undefined) return match.groups ? (match.groups[name] ?? '') : written
    if (!first) return written === '$$' ? '$' : match[0]
    const [group, rest] = +(first + second) < match.length ? [+(first + second), ''] : [+first, second]
    return group && group < match.length ? (match[group] ?? '') + rest : written
  })
}

/** One list of edits to the original, where `first` makes `between` of it, and `second` edits that. */
function combined(first: Edit[], between: string, second: Edit[]): Edit[] {
  const growthOf = ({ start, end, text }: Edit): number => text.length - (end - start)
  // Both lists as stretches of `between`, with how much longer each is there than in the original.
  let shift = 0
  const stretches = first.map((edit) => {
    const from = edit.start + shift
    shift += growthOf(edit)
    return { from, to: from + edit.text.length, growth: growthOf(edit), later: [] as Edit[] }
  })
  for (const edit of second) stretches.push({ from: edit.start, to: edit.end, growth: 0, later: [edit] })
  stretches.sort((a, b) => a.from - b.from)

  const edits: Edit[] = []
  shift = 0
  for (let index = 0; index < stretches.length; ) {
    const { from } = stretches[index]
    const start = from - shift
    const inside: Edit[] = []
    let to = from
    for (; stretches[index]?.from <= to; index++) {
      const { growth, later } = stretches[index]
      to = Math.max(to, stretches[index].to)
      shift += growth
      inside.push(...later.map((edit) => ({ ...edit, start: edit.start - from, end: edit.end - from })))
    }
    edits.push({ start, end: to - shift, text: applyEdits(between.slice(from, to), inside) })
  }
  return edits
}
