/** A text node, or the part of one in a range. */
export type Piece = [shown: string, original: string, node: Node]

const SPACE = /\s/

const CASES: Record<string, ((text: string) => string) | undefined> = {
  uppercase: (text) => text.toUpperCase(),
  lowercase: (text) => text.toLowerCase(),
  capitalize: (text) => text.replace(/(?:^|\s)\S/g, (start) => start.toUpperCase()),
}

/** What CSS does to a node's spaces and letters, and to its spaces alone: Firefox selects text in its own case. */
function layoutsOf({ parentElement }: Node): ((text: string) => string)[] {
  const { whiteSpace = '', textTransform = '' } = parentElement ? getComputedStyle(parentElement) : {}
  const collapsible = whiteSpace === 'pre-line' ? /[ \t]+/g : /[ \t\n\r\f]+/g
  const keepsSpaces = /^(pre|pre-wrap|break-spaces|)$/.test(whiteSpace)
  const cased = CASES[textTransform] ?? String
  const spaced = (text: string): string => (keepsSpaces ? text.trim() : text.trim().replace(collapsible, ' '))
  return [(text) => cased(spaced(text)), spaced]
}

/**
 * What `innerText` or a selection would have given for the originals, found by following the pieces through what it
 * did give. Putting the originals back to ask would lay the page out again for each read. Undefined if in doubt.
 */
export function originalOfRendered(rendered: string, pieces: Piece[]): string | undefined {
  let output = ''
  let at = 0
  for (const [shown, original, node] of pieces) {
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
    const layOut = layoutsOf(node).find((layOut) => layOut(shown) === seen)
    if (!seen || !layOut) return undefined
    output += stretch.slice(0, -seen.length) + layOut(original)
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
