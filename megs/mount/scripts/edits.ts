import { matchAt } from './lexer.ts'

// Nothing in a browser can redefine `location` or `import`, so their uses are edited to go through the browser
// part. Each edit wraps a value, and only in code. The wrapper gives back any value but an address as it is, and
// stands down where there is no browser part, so an edit of something else by the same name changes nothing.

/** It begins with a name, since a bracket would continue a line that has no semicolon. */
const VIEW = 'Object(globalThis.__megway||(o=>o))'
const IMPORTING = 'Object(globalThis.__megway?.importing||(o=>o))'

const IN_NAME = '[\\w$#\\x80-\\uffff]'
/** `a`, `a.b` or `a?.b().c`, then a dot. */
const NAME = `${IN_NAME}+(?:\\(\\))?`
const OBJECT = /* @__PURE__ */ new RegExp(`(?<=((?:${NAME}\\??\\.)*${NAME})(\\??\\.))`, 'y')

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
const PLAIN_USE = /^location\s*(?:\??\.(?!assign|replace|href\s*[+|?&]{0,2}=[^=]|pathname\s*=[^=]|toString)|[!=]=)/

function editLocation(spot: Spot): Edit | undefined {
  const { before, after } = spot
  if (PLAIN_USE.test(after) || /[!=]=\s*[\w$.]*$/.test(before.slice(-32))) return undefined
  if (/(?<!\.\.)\.$/.test(before.slice(-3))) return wrapObject(spot)
  // Anywhere else it could be a declaration, a parameter or a key.
  const isValue =
    /^location\??\./.test(after) ||
    (/(?:=>?|\|\||\?\?|\breturn)\s*$/.test(before.slice(-12)) && /^location\s*[,;)}\n]/.test(after))
  if (!isValue) return wrapDestructured(spot)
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
  const [path] = /(?<=^.)\/(?!\/)[^"'\\?#\s]*/.exec(after) ?? []
  return path ? { start: 1, end: 1 + path.length, text: mapPath(path).replaceAll("'", '%27') } : undefined
}

function editImport({ after, isStart }: Spot): Edit | undefined {
  if (!/^import\s*\(\s*(?!["'`]\.)/.test(after) || !isStart(0)) return undefined
  // A method may be called `import`. Then its parameters are followed by a body.
  const [call, args] = /^import\s*\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)\s*(?:\/[/*]|[^\s])/.exec(after) ?? []
  if (call ? /[{/*]$/.test(call) : !/^import\s*\(\s*["'`]/.test(after)) return undefined
  const names = call && !args.includes(',') ? 'u' : 'u,o'
  return { start: 0, end: 'import'.length, text: `${IMPORTING}((${names})=>import(${names}))` }
}

const editPathname = (spot: Spot): Edit | undefined =>
  spot.before.endsWith('.') ? wrapObject(spot) : wrapDestructured(spot)

interface Word {
  /** What is searched for: a part that starts with a character that is rare in code, which is faster. */
  part: string
  /** How much of the word comes before that part. */
  lead: number
  whole: RegExp
  edit(spot: Spot): Edit | undefined
}

function word(name: string, lead: number, edit: Word['edit']): Word {
  return { part: name.slice(lead), lead, edit, whole: new RegExp(`(?<!${IN_NAME})${name}(?!${IN_NAME})`, 'y') }
}

export const LONGEST_LEAD = 3

export const wordsToEdit = (): Word[] => [
  word('location', 2, editLocation),
  word('pathname', 3, editPathname),
  word('origin', 3, editOrigin),
  word('host', 0, editOrigin),
  word('URL', 0, editUrl),
  word('import', 1, editImport),
  { part: '/', lead: 1, whole: /(?<=(?:import|from)\s?)["']/y, edit: editSpecifier },
]
