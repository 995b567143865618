const set = (names: string): Set<string> => new Set(names.split(' '))

const VOID = set('area base basefont bgsound br col embed frame hr img input keygen link meta param source track wbr')
const RAW = set('script style xmp iframe noembed noframes plaintext')
const ESCAPABLE = set('textarea title')
const IN_HEAD = set('base basefont bgsound link meta noframes noscript script style template title')
const BLOCK = set(
  'address article aside blockquote center dd details dialog dir div dl dt fieldset figcaption figure footer form ' +
    'h1 h2 h3 h4 h5 h6 header hgroup hr li listing main menu nav ol p pre search section summary table ul xmp',
)
const SCOPE = set('applet button caption html marquee object select table td template th')
const BARRIER = set('applet caption marquee object table td template th')
const FORMATTING = set('a b big code em font i nobr s small strike strong tt u')
const LEAVES_FOREIGN = set(
  'b big blockquote body br center code dd div dl dt em embed h1 h2 h3 h4 h5 h6 head hr i img li listing menu meta nobr ol p pre ruby s small span strike strong sub sup table tt u ul var',
)
const TABLE_PART = set('caption colgroup tbody td tfoot th thead tr')
const HTML_INSIDE_FOREIGN = set('annotation-xml desc foreignobject mi mn mo ms mtext title')

/** A start tag ends these open elements, looking no further out than any of `within`. */
interface ImpliedEnd {
  ends: Set<string>
  within: Set<string>
}

const impliedEnds = new Map<string, ImpliedEnd>()
for (const [starts, ends, within] of [
  ['li', 'li', 'ul ol menu'],
  ['dd dt', 'dd dt', 'dl'],
  ['option', 'option', 'select datalist optgroup'],
  ['optgroup', 'option optgroup', 'select'],
  ['rp rt', 'rp rt', 'ruby'],
  ['a', 'a', [...BLOCK, ...SCOPE].join(' ')],
  ['button', 'button', 'td th object'],
  ['input select textarea', 'select', 'td th'],
  ['td th', 'td th caption colgroup', 'tr table'],
  ['colgroup', 'caption colgroup', 'table'],
  ['col', 'caption', 'table'],
  ['table', 'table', 'td th caption'],
  ['tr', 'tr td th caption colgroup', 'tbody thead tfoot table'],
  ['tbody thead tfoot', 'tbody thead tfoot tr td th caption colgroup', 'table'],
]) {
  for (const name of set(starts)) impliedEnds.set(name, { ends: set(ends), within: set(`${within} table template`) })
}

/** What the HTML standard says of an element, as far as a streaming parser can use it. */
export interface Tag {
  name: string
  isVoid: boolean
  /** Its content is text: taken as it is, or with character references. */
  content: 'markup' | 'raw' | 'escapable'
  belongsInHead: boolean
  /** It ends an open paragraph. */
  isBlock: boolean
  isHeading: boolean
  isTablePart: boolean
  /** If its end tag comes inside a block, it ends with that block. */
  isFormatting: boolean
  /** An end tag inside it closes nothing outside it, tables apart. */
  isBarrier: boolean
  leavesForeign: boolean
  /** A paragraph outside it stays open. */
  isScope: boolean
  /** The end tag of an inline element does not close it. */
  isStructural: boolean
  holdsHtml: boolean
  impliedEnd: ImpliedEnd | undefined
}

const MAX_REMEMBERED = 512
const known = new Map<number | string, Tag>()

/** `key` is the name, or a number that stands for it and saves cutting the name out of the page. */
export const knownTag = (key: number | string): Tag | undefined => known.get(key)

export function describeTag(slice: string, key: number | string): Tag {
  // A longer slice is a view into the page, and would keep all of it in memory.
  const name = slice.length > 12 ? JSON.parse(JSON.stringify(slice)) : slice
  const tag: Tag = {
    name,
    isVoid: VOID.has(name),
    content: RAW.has(name) ? 'raw' : ESCAPABLE.has(name) ? 'escapable' : 'markup',
    belongsInHead: IN_HEAD.has(name),
    isBlock: BLOCK.has(name),
    isHeading: /^h[1-6]$/.test(name),
    isTablePart: name === 'table' || TABLE_PART.has(name),
    isFormatting: FORMATTING.has(name),
    isBarrier: BARRIER.has(name),
    leavesForeign: LEAVES_FOREIGN.has(name),
    isScope: SCOPE.has(name),
    isStructural: BLOCK.has(name) || SCOPE.has(name) || TABLE_PART.has(name) || name === 'body',
    holdsHtml: HTML_INSIDE_FOREIGN.has(name),
    impliedEnd: impliedEnds.get(name),
  }
  if (known.size >= MAX_REMEMBERED) known.clear()
  if (name.length <= 64) known.set(typeof key === 'number' ? key : name, tag)
  return tag
}
