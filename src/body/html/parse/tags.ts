import { detached } from '../../stream/octets.ts'

// The sets of elements in the HTML standard's tree construction, section 13.2.6.

const oneOf = (names: string): ((name: string) => boolean) => {
  const list = ` ${names} `
  return (name) => list.includes(` ${name} `)
}

const VOID = 'area base basefont bgsound br col embed frame hr image img input keygen link meta param source track wbr'
const RAW = 'iframe noembed noframes plaintext script style xmp'
const CLOSES_P =
  'address article aside blockquote center dd details dialog dir div dl dt fieldset figcaption figure footer form ' +
  'h1 h2 h3 h4 h5 h6 header hgroup hr li listing main menu nav ol p plaintext pre search section summary ul xmp'
const SCOPE = 'applet caption html marquee noscript object select table td template th'
const TABLE_PART = 'caption col colgroup tbody td tfoot th thead tr'

const isVoid = oneOf(VOID)
const isRaw = oneOf(RAW)
const belongsInHead = oneOf('base basefont bgsound link meta noframes script style template title')
const closesP = oneOf(CLOSES_P)
const isScope = oneOf(SCOPE)
const isTablePart = oneOf(TABLE_PART)
const holdsRows = oneOf('table tbody tfoot thead tr')
const isSpecial = oneOf(`${VOID} ${RAW} ${CLOSES_P} ${SCOPE} ${TABLE_PART} body button frameset head textarea title`)
const isFormatting = oneOf('a b big code em font i nobr s small strike strong tt u')
const isMarker = oneOf('applet caption marquee noscript object td template th')
const hasImpliedEnd = oneOf('dd dt li optgroup option p rb rp rt rtc')
const mayBeIgnored = oneOf(`${TABLE_PART} form frame head select`)
const setsContext = oneOf(`${RAW} body frameset html math noscript svg template textarea title`)
const leavesForeign = oneOf(
  'b big blockquote body br center code dd div dl dt em embed h1 h2 h3 h4 h5 h6 head hr i img li listing menu meta nobr ol p pre ruby s small span strike strong sub sup table tt u ul var',
)

/** What the HTML standard says of an element's name. */
export interface Tag {
  name: string
  isVoid: boolean
  /** Its content is text: taken as it is, or with character references. */
  content: 'markup' | 'raw' | 'escapable'
  belongsInHead: boolean
  /** It ends an open paragraph. */
  closesP: boolean
  isHeading: boolean
  /** It is ignored outside a table. */
  isTablePart: boolean
  /** Other content that lands in it is moved in front of the table. */
  holdsRows: boolean
  /** If something else ends it, it is opened again for the text that follows. */
  isFormatting: boolean
  /** Formatting elements outside it are not opened again inside. */
  isMarker: boolean
  /** An end tag inside it closes nothing outside it, tables apart. */
  isScope: boolean
  /** The end tag of an inline element does not close it. */
  isSpecial: boolean
  hasImpliedEnd: boolean
  /** It ends SVG and MathML. */
  leavesForeign: boolean
  /** Whether its start tag makes an element at all depends on what is open. */
  mayBeIgnored: boolean
  /** It changes how what follows is read, or belongs to the page as a whole. */
  setsContext: boolean
}

const MAX_REMEMBERED = 512
const known = new Map<number | string, Tag>()

/** `key` is the name, or a number that stands for it and saves cutting the name out of the page. */
export const knownTag = (key: number | string): Tag | undefined => known.get(key)

export function describeTag(slice: string, key: number | string): Tag {
  const name = detached(slice)
  const tag: Tag = {
    name,
    isVoid: isVoid(name),
    content: isRaw(name) ? 'raw' : name === 'textarea' || name === 'title' ? 'escapable' : 'markup',
    belongsInHead: belongsInHead(name),
    closesP: closesP(name),
    isHeading: /^h[1-6]$/.test(name),
    isTablePart: isTablePart(name),
    holdsRows: holdsRows(name),
    isFormatting: isFormatting(name),
    isMarker: isMarker(name),
    isScope: isScope(name),
    isSpecial: isSpecial(name) && name !== 'dialog',
    hasImpliedEnd: hasImpliedEnd(name),
    leavesForeign: leavesForeign(name),
    mayBeIgnored: mayBeIgnored(name),
    setsContext: setsContext(name),
  }
  if (known.size >= MAX_REMEMBERED) known.clear()
  if (name.length <= 64) known.set(typeof key === 'number' ? key : name, tag)
  return tag
}

export const tagNamed = (name: string): Tag => knownTag(name) ?? describeTag(name, name)
