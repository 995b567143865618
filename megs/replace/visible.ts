import { type EditorEvent, expandGroups, fill, type SearchOptions, type Template, TextSearch } from 'megway'

const BETWEEN_WORDS = /(?<=\S) (?=\S)/

/** Replaces in the text that a reader of an HTML page sees. */
export function visibleReplacer(
  finds: string[],
  templates: Template[],
  options: SearchOptions,
): (event: EditorEvent) => void {
  const { search, order } = searchFor(finds, options)
  return (event) => {
    const replacements = order.map((index) => templates[index].pieces(event))
    event.body.html({
      text(node) {
        if (!node.visible) return
        const edits = Array.from(search.matches(node.text), ({ start, end, pattern, groups }) => {
          const pieces = replacements[pattern].map((piece) =>
            options.regex && typeof piece === 'string' ? expandGroups(piece, groups) : piece,
          )
          return { start, end, text: fill(pieces, 'text') }
        })
        node.splice(edits)
      },
    })
  }
}

/** A phrase may be wrapped in the source, or tied with `&nbsp;`, and read the same. */
function searchFor(finds: string[], options: SearchOptions): { search: TextSearch; order: number[] } {
  const order = [...finds.keys()]
  if (options.regex || !finds.some((find) => BETWEEN_WORDS.test(find)))
    return { search: new TextSearch(finds, options), order }
  // Among regular expressions the first wins, and among literals the longest should.
  order.sort((a, b) => finds[b].length - finds[a].length)
  const quote = (text: string): string => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')
  const patterns = order.map((index) => finds[index].split(BETWEEN_WORDS).map(quote).join('\\s+'))
  return { search: new TextSearch(patterns, { ...options, regex: true }), order }
}
