/** A stretch of a text, and what takes its place. A list of them is in order, with no overlap. */
export interface Edit {
  start: number
  end: number
  text: string
}

export function applyEdits(source: string, edits: readonly Edit[]): string {
  let output = ''
  let copied = 0
  for (const { start, end, text } of edits) {
    output += source.slice(copied, start) + text
    copied = end
  }
  return output + source.slice(copied)
}

/** Finds stretches in what `written` says once each `token` is decoded, and gives their places in `written` itself. */
export function findThrough<T extends { start: number; end: number }>(
  written: string,
  token: RegExp,
  decode: (token: string) => string,
  find: (text: string) => T[],
): T[] {
  const text = written.replace(token, decode)
  const found = find(text)
  if (!found.length || text.length === written.length) return found
  const tokens = written.matchAll(token)
  let next = tokens.next().value
  let shift = 0
  const toWritten = (offset: number): number => {
    for (; next && next.index - shift < offset; next = tokens.next().value) {
      shift += next[0].length - decode(next[0]).length
    }
    return offset + shift
  }
  return found.map((stretch) => ({ ...stretch, start: toWritten(stretch.start), end: toWritten(stretch.end) }))
}
