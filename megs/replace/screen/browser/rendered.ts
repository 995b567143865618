/** A text node, or the part of one in a range. */
export type Piece = [shown: string, original: string]

const SPACE = /\s/
const collapsed = (text: string): string => text.replace(/[ \t\n\r\f]+/g, ' ')

/** The ways in which CSS may have the browser lay out a text. */
const LAYOUTS = [String, collapsed].flatMap((spaced) => [
  spaced,
  (text: string) => spaced(text).toUpperCase(),
  (text: string) => spaced(text).toLowerCase(),
])

/**
 * What `innerText` or a selection would have given for the originals, found by following the pieces through what it
 * did give. Putting the originals back to ask would lay the page out again for each read. Undefined if in doubt.
 */
export function originalOfRendered(rendered: string, pieces: Piece[]): string | undefined {
  let output = ''
  let at = 0
  for (const [shown, original] of pieces) {
    if (shown !== original && edgesOf(shown) !== edgesOf(original)) return undefined
    const end = endOf(shown, rendered, at)
    // It is hidden.
    if (end < 0) continue
    const stretch = rendered.slice(at, end)
    at = end
    if (shown === original) {
      output += stretch
      continue
    }
    const seen = stretch.trimStart()
    const fitting = LAYOUTS.filter((layOut) => layOut(shown.trim()) === seen)
    const [only, other] = new Set(fitting.map((layOut) => layOut(original.trim())))
    if (!seen || only === undefined || other !== undefined) return undefined
    output += stretch.slice(0, -seen.length) + only
  }
  return rendered.slice(at).trim() ? undefined : output + rendered.slice(at)
}

const edgesOf = (text: string): string => `${SPACE.test(text[0])}${SPACE.test(text[text.length - 1])}`

/** Where `text` ends if it stands next in `rendered`, apart from white space and case, or else -1. */
function endOf(text: string, rendered: string, from: number): number {
  let at = from
  for (let index = 0; index < text.length; index++) {
    if (SPACE.test(text[index])) continue
    while (SPACE.test(rendered[at])) at++
    if (rendered[at++]?.toUpperCase() !== text[index].toUpperCase()) return -1
  }
  return at
}
