import { READS_BASE, USES_BASE } from '../frameworks/angularjs.ts'
import { cutsPathFromHref } from '../frameworks/next.ts'

// Nothing in a browser can redefine `location` or `import`, so their uses are edited to go through the browser
// part. Each edit wraps a value, and only in code. The wrapper gives back any value but an address as it is, and
// stands down where there is no browser part, so an edit of something else by the same name changes nothing.

/** It begins with a name, since a bracket would continue a line that has no semicolon. */
const VIEW = 'Object(globalThis.__megway||(o=>o))'
const IMPORTING = 'Object(globalThis.__megway?.importing||(o=>o))'
/** A template's tag. It has the URL mapped as an import's is, up to anything that may be a placeholder or other text. */
const ASSEMBLING = `Object((s,...v)=>String.raw({raw:s},...v).replace(/^\\w+:..[^/]+\\/[\\w/.%~-]*/,${IMPORTING}(String)))`

/** `a`, `a.b` or `a?.b().c`, then a dot. */
const NAME = '[\\w$#\\x80-\\uffff]+(?:\\(\\))?'
const OBJECT = /* @__PURE__ */ new RegExp(`(?<=((?:${NAME}\\??\\.)*${NAME})(\\??\\.))`, 'y')

/** How much of a script is looked at on each side of a word. */
export const CONTEXT = 160

/** What a sticky expression matches at `index`. */
export function matchAt(regex: RegExp, text: string, index: number): RegExpExecArray | null {
  regex.lastIndex = index
  return regex.exec(text)
}

export interface Edit {
  start: number
  end: number
  text: string
}

/** A word in code, with what is around it. Offsets count from the word's start. */
export interface Spot {
  before: string
  after: string
  /** Whether an expression can start at this offset. */
  isStart(offset: number): boolean
  mapPath(path: string): string
}

/** `object.name` becomes `view(object).name`, which can still be assigned to, called or deleted. */
function wrapObject({ before, isStart }: Spot, more = ''): Edit | undefined {
  const [, object, dot] = matchAt(OBJECT, before, before.length) ?? []
  if (!object || /^(?:super|\d.*|#.*)$/.test(object)) return undefined
  const start = -object.length - dot.length
  if (!isStart(start)) return undefined
  return { start, end: 0, text: `${VIEW}(${object}${more})${object.includes('?.') ? '?.' : dot}` }
}

/** `{ pathname } = value` */
function wrapDestructured({ after }: Spot): Edit | undefined {
  const [all, name] = /^(?:[^{}()"'`/;]*)\}\s*=\s*((?!this\b)[a-z_$][\w$]*)(?=\s*[,;)]|\r?\n\s*\w)/i.exec(after) ?? []
  return all ? { start: all.length - name.length, end: all.length, text: `${VIEW}(${name})` } : undefined
}

/** These read the same everywhere, or have an edit of their own. */
const PLAIN_USE = /^location\s*\??\.(?!assign|replace|href\s*[+|?&]{0,2}=[^=])/

/** What stands before and after a bare name that is read. Anywhere else it could be a parameter or a key. */
const READS: [before: RegExp, after: RegExp][] = [
  [/$/, /^(?:\??\.|\s*[!=]=)/],
  [/[!=]=\s*$/, /^/],
  [/(?:=>?|\|\||\?\?|\breturn)\s*$/, /^\s*[,;)}\n]/],
  [/[(,]\s*$/, /^\s*\)\s*[,;.)}?:|&+]/],
]

function editLocation(spot: Spot): Edit | undefined {
  if (PLAIN_USE.test(spot.after)) return undefined
  if (cutsPathFromHref(spot.before, spot.after)) {
    const text = `(l=>({href:l.origin+l.pathname+l.search+l.hash}))(${VIEW}(window.location))`
    return { start: -'window.'.length, end: 'location'.length, text }
  }
  const [before, after] = [spot.before.slice(-12), spot.after.slice('location'.length)]
  if (/(?<!\.\.)\.$/.test(before)) return wrapObject(spot)
  if (!READS.some(([left, right]) => left.test(before) && right.test(after))) return wrapDestructured(spot)
  return spot.isStart(0) ? { start: 0, end: 'location'.length, text: `${VIEW}(location)` } : undefined
}

/** `location.origin + path`, and the reverse: cutting the origin off a URL to get the path. */
function editOrigin(spot: Spot): Edit | undefined {
  const { before, after } = spot
  const isJoined = /^\w+(?:\s*\+\s*(?:["'`]\/|[a-z_$])|\}(?:\/|\$\{))/i.test(after)
  const isCutOff = /^origin\.length\b/.test(after) || (/^origin,/.test(after) && /\.replace\([\w$.]+$/.test(before))
  return isJoined || isCutOff ? wrapObject(spot, ',1') : undefined
}

function editUrl({ before, after, isStart }: Spot): Edit | undefined {
  if (after.startsWith('URL.parse(')) return isStart(0) ? { start: 0, end: 3, text: `${VIEW}(URL)` } : undefined
  const [, owner] = (after[3] === '(' && /\bnew\s+((?:window|self|globalThis)\.|)$/.exec(before.slice(-24))) || []
  return owner === undefined ? undefined : { start: -owner.length, end: 3, text: `(${VIEW}(${owner}URL))` }
}

/** `import "/a.js"` and `from "/a.js"` */
function editSpecifier({ after, mapPath }: Spot): Edit | undefined {
  const [all, path] = /^\w+\s*["'](\/(?!\/)[^"'\\?#\s]*)/.exec(after) ?? []
  if (!all) return undefined
  return { start: all.length - path.length, end: all.length, text: mapPath(path).replaceAll("'", '%27') }
}

/** Its arguments, and the first character after them that is not in a comment. */
const CALL = /^import\s*\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)(?:\s|\/\/.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*([^\s/])/

function editImport({ after, isStart }: Spot): Edit | undefined {
  if (!/^import\s*\(\s*(?!["'`]\.)/.test(after) || !isStart(0)) return undefined
  // A method may be called `import`. Then its parameters are followed by a body.
  const [, args, next] = CALL.exec(after.length < CONTEXT ? `${after}\n;` : after) ?? []
  if (next ? next === '{' : !/^import\s*\(\s*["'`]/.test(after)) return undefined
  const names = next && !args.includes(',') ? 'u' : 'u,o'
  return { start: 0, end: 'import'.length, text: `${IMPORTING}((${names})=>import(${names}))` }
}

function editBaseHref({ after }: Spot): Edit | undefined {
  const end = USES_BASE.exec(after)?.[0].length
  if (end) return { start: end, end, text: `||${VIEW}(globalThis.location,1).host.replace(/[^/]*/,"")+"/"` }
  const start = READS_BASE.exec(after)?.[0].length
  return start ? { start, end: start + 'attr'.length, text: 'prop' } : undefined
}

/** What stands between a scheme and a host in a template. */
export const SLASHES = '}//${'

/** A template that puts a URL together from its parts gets a tag, which adds the prefix that the path has lost. */
function editTemplate({ before }: Spot): Edit | undefined {
  const opening = /(?:[=(,:?[{|&>+]|\breturn)\s*(`\$\{[\w$.]+)$/.exec(before.slice(-48))?.[1]
  return opening ? { start: -opening.length, end: -opening.length, text: ` ${ASSEMBLING}` } : undefined
}

/** `"//" + location.hostname + port + location.pathname` is a whole URL, which needs the public path. */
const FOLLOWS_HOSTNAME = /\/\/["']\s*\+\s*[\w$.]*hostname\b[^;,]*\+\s*[\w$.]+$/

function editPathname(spot: Spot): Edit | undefined {
  if (!spot.before.endsWith('.')) return wrapDestructured(spot)
  return FOLLOWS_HOSTNAME.test(spot.before) ? undefined : wrapObject(spot)
}

/** What is looked for, and what is done where it stands in code. Past eight, each slows the search. */
export const EDITS: Record<string, (spot: Spot) => Edit | undefined> = {
  location: editLocation,
  pathname: editPathname,
  origin: editOrigin,
  host: editOrigin,
  baseHref: editBaseHref,
  URL: editUrl,
  import: (spot) => editSpecifier(spot) ?? editImport(spot),
  from: editSpecifier,
  [SLASHES]: editTemplate,
}
