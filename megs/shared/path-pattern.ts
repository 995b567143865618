import { type Setup, whySlow } from 'megway'
import { percentDecode } from 'megway/core'
import { foldCase, type Leniency, normalisePath, type PathReading, readingsOf, toggleSlash } from './path-reading.ts'

/** Text by name, spelt as the visitor sent it. The first group without a name is `splat`. */
export type Captures = ReadonlyMap<string, string>

export const NO_CAPTURES: Captures = /* @__PURE__ */ new Map()

export interface PathPattern {
  readonly names: readonly string[]
  /** A condition that every matching path meets, for the engine's rule index. */
  readonly when: string | undefined
  /** `path` is as sent. */
  match(path: string): Captures | undefined
}

const EVERY_PATH: PathPattern = { names: [], when: undefined, match: () => NO_CAPTURES }

/** URLPattern parses its input as a URL, and would read these as structure or drop them. */
const protect = (text: string): string => text.toWellFormed().replace(/[^!-~]+|[%\\?#]/g, encodeURIComponent)

const quote = (text: string): string => text.replace(/["*\\]/g, '\\$&')

/** Compiles a rule's `from`. */
export function pathPattern(source: string | undefined, setup: Setup, leniency: Leniency = {}): PathPattern {
  if (source === undefined) return EVERY_PATH
  if (!source.startsWith('/')) {
    setup.error('from: expected a path that starts with "/". Match a host in "when"', 'from')
  } else if (/\?[\w-]+=/.test(source)) {
    setup.error('from: it matches the path alone. Match the query in "when", as in query.id=7', 'from')
  } else if (source.includes('#')) {
    setup.warn('from: a browser does not send a fragment, so this matches only a "#" that is sent as %23', 'from')
  }
  const syntaxAt = source.search(/[:*(){}?+\\]/)
  return syntaxAt < 0 ? literalPath(normalisePath(source), leniency) : urlPattern(source, syntaxAt, setup, leniency)
}

function literalPath(path: string, leniency: Leniency): PathPattern {
  const { ignoreCase, ignoreSlash } = leniency
  const literal = ignoreCase ? foldCase(path) : path
  const forms = ignoreSlash ? [path, toggleSlash(path)] : [path]
  return {
    names: [],
    when: forms.map((form) => `path${ignoreCase ? '~' : '='}"${quote(form)}"`).join(' | '),
    match: (sent) => (readingsOf(sent, leniency).some(({ text }) => text === literal) ? NO_CAPTURES : undefined),
  }
}

function urlPattern(source: string, syntaxAt: number, setup: Setup, leniency: Leniency): PathPattern {
  const { ignoreCase = false } = leniency
  // URLPattern sees other letters as escapes, so its own ignoreCase covers only ASCII.
  const fold = (text: string): string => (ignoreCase ? text.replace(/[^\0-\x7f]+/g, foldCase) : text)
  const pathname = withClassesEscaped(fold(source)).replace(/(?:%[\da-f]{2})+/gi, (run) =>
    protect(fold(percentDecode(run))).replace(/[:*(){}+]/g, '\\$&'),
  )
  let pattern: URLPattern | undefined
  const compiled = (): URLPattern => {
    pattern ??= new URLPattern({ pathname }, { ignoreCase })
    return pattern
  }
  setup.prepare(() => {
    try {
      // Node 22 checks rule files, and has no URLPattern.
      if (typeof URLPattern === 'function') compiled()
      const reason = customGroups(source)
        .map((group) => whySlow(`^${group}$`))
        .find(Boolean)
      if (reason) setup.warn(`from: ${reason}`, 'from')
    } catch {
      setup.error('from: not a valid URL pattern. Put "\\" before a plain : * ? + ( ) { or }', 'from')
    }
  })
  // The slash before an optional group is optional with it.
  const prefix = normalisePath(source.slice(0, syntaxAt)).replace(/\/$/, '')
  const names = captureNames(source)
  return {
    names,
    when: prefix ? `path${ignoreCase ? '~' : '='}"${quote(prefix)}*"` : undefined,
    match(sent) {
      for (const reading of readingsOf(sent, leniency)) {
        const groups = compiled().exec({ pathname: protect(reading.text) })?.pathname.groups
        if (groups) return spelt(groups, names, reading, prefix.length)
      }
      return undefined
    },
  }
}

/** URLPattern does not say where its groups matched, so each is looked for after the one before. */
function spelt(
  groups: Partial<Record<string, string>>,
  names: string[],
  reading: PathReading,
  start: number,
): Captures {
  const captures = new Map<string, string>()
  let from = start
  for (const name of names) {
    const matched = groups[name in groups ? name : '0'] ?? ''
    const text = percentDecode(matched)
    const at = reading.text.indexOf(text, from)
    if (at >= 0) from = at + text.length
    captures.set(name, at < 0 ? matched : reading.spelling(at, from))
  }
  return captures
}

/** URLPattern reads `[\w-]` and `[^/]` by stricter rules than most people write them to, and would refuse both. */
const withClassesEscaped = (source: string): string =>
  source.replace(/\\.|\[(?:\\.|[^\\[\]])*\]/g, (set) =>
    set.replace(/\\.|(\/|(?<=^\[\^?)-|-(?=\]$))/g, (token, plain) => (plain ? `\\${plain}` : token)),
  )

/** The regular expressions that a pattern holds, each with its brackets. */
function customGroups(source: string): string[] {
  const groups: string[] = []
  let [depth, start] = [0, 0]
  for (const { 0: token, index } of source.matchAll(/\\.|[()]/g)) {
    if (token === '(' && depth++ === 0) start = index
    if (token === ')' && --depth === 0) groups.push(source.slice(start, index + 1))
  }
  return groups
}

/** Read from the source, since URLPattern tells its names only after a match. */
function captureNames(source: string): string[] {
  let outline = source.replace(/\\./g, '-')
  while (/\([^()]*\)/.test(outline)) outline = outline.replace(/\([^()]*\)/g, '\0')
  const groups = outline.matchAll(/:([a-z_]\w*)\0?\*?|\}\*|([\0*])\*?/gi)
  return [...new Set(Array.from(groups).flatMap(([, name, unnamed]) => name ?? (unnamed ? 'splat' : [])))]
}
