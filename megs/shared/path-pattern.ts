import type { Setup } from 'megway'
import { percentDecode } from 'megway/core'

/** Decoded text by name. The first group without a name is `splat`. */
export type Captures = ReadonlyMap<string, string>

export const NO_CAPTURES: Captures = /* @__PURE__ */ new Map()

export interface PathPattern {
  readonly names: readonly string[]
  /** A condition that every matching path meets, for the engine's rule index. */
  readonly when: string | undefined
  /** `path` is the condition field: decoded, with repeated slashes merged. */
  match(path: string): Captures | undefined
}

const EVERY_PATH: PathPattern = { names: [], when: undefined, match: () => NO_CAPTURES }

/** A path as conditions see it. */
export const normalisePath = (path: string): string =>
  /%|\/\//.test(path) ? percentDecode(path).replace(/\/{2,}/g, '/') : path

/** URLPattern parses its input as a URL, and would read these as structure or drop them. */
const protect = (text: string): string => text.replace(/[^!-~]+|[%\\?#]/g, encodeURIComponent)

const quote = (text: string): string => text.replace(/["*\\]/g, '\\$&')

/** Compiles a rule's `from`. */
export function pathPattern(source: string | undefined, setup: Setup): PathPattern {
  if (source === undefined) return EVERY_PATH
  if (!source.startsWith('/')) {
    setup.error('from: expected a path that starts with "/". Match a host in "when"', 'from')
  } else if (/\?[\w-]+=/.test(source)) {
    setup.error('from: it matches the path alone. Match the query in "when", as in query.id=7', 'from')
  }
  const syntaxAt = source.search(/[:*(){}?+\\]/)
  if (syntaxAt < 0) {
    const literal = normalisePath(source)
    return {
      names: [],
      when: `path="${quote(literal)}"`,
      match: (path) => (path === literal ? NO_CAPTURES : undefined),
    }
  }

  const pathname = source.replace(/(?:%[\da-f]{2})+/gi, (run) =>
    protect(percentDecode(run)).replace(/[:*(){}+]/g, '\\$&'),
  )
  let pattern: URLPattern | undefined
  try {
    // Node 22 checks rule files, and has no URLPattern.
    if (typeof URLPattern === 'function') pattern = new URLPattern({ pathname })
  } catch {
    setup.error('from: not a valid URL pattern. Put "\\" before a plain : * ? + ( ) { or }', 'from')
  }
  // The slash before an optional group is optional with it.
  const prefix = normalisePath(source.slice(0, syntaxAt)).replace(/\/$/, '')
  return {
    names: captureNames(source),
    when: prefix ? `path="${quote(prefix)}*"` : undefined,
    match(path) {
      pattern ??= new URLPattern({ pathname })
      const groups = pattern.exec({ pathname: protect(path) })?.pathname.groups
      if (!groups) return undefined
      // Group 0 is listed first, so one that is really named "splat" wins.
      return new Map(
        Object.entries(groups).map(([name, text]) => [name === '0' ? 'splat' : name, percentDecode(text ?? '')]),
      )
    },
  }
}

/** Read from the source, since URLPattern tells its names only after a match. */
function captureNames(source: string): string[] {
  let outline = source.replace(/\\./g, '-')
  while (/\([^()]*\)/.test(outline)) outline = outline.replace(/\([^()]*\)/g, '\0')
  const groups = outline.matchAll(/:([a-z_]\w*)\0?\*?|\}\*|([\0*])\*?/gi)
  return [...new Set(Array.from(groups).flatMap(([, name, unnamed]) => name ?? (unnamed ? 'splat' : [])))]
}
