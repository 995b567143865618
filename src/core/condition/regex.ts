import { limits } from '../limits.ts'

// JavaScript's own engine backtracks, so a visitor's input could make it run for ever. This one walks all
// states at once (Thompson's construction). The native engine only checks syntax and tests single characters.

type Pattern =
  | { kind: 'character' | 'assertion'; source: string }
  | { kind: 'sequence' | 'choice'; items: Pattern[] }
  | { kind: 'repeat'; item: Pattern; min: number; max: number }

interface State {
  /** Sticky. A state without one leads straight to `next`. */
  test?: RegExp
  consumes?: boolean
  next: State[]
  visitedAt: number
}

const CHARACTER =
  /\[(?:\\.|[^\]\\])*\]|\\(?:[pPu]\{[^}]*\}|ud[89ab]..\\ud[c-f]..|u[\da-fA-F]{4}|x[\da-fA-F]{2}|c[a-zA-Z]|.)|./suy
const QUANTIFIER = /(?:([*+?])|\{(\d+)(,(\d*))?\})\??/y

/** Searches for a regular expression in time linear in the input. A leading `(?i)` ignores case. */
export function regexMatcher(written: string): (value: string) => boolean {
  const ignoreCase = written.startsWith('(?i)')
  const flags = ignoreCase ? 'iuy' : 'uy'
  // Unicode mode refuses harmless escapes such as \- and \_, which other dialects allow.
  const source = written
    .slice(ignoreCase ? 4 : 0)
    .replace(/\\(.)/gs, (all, char: string) =>
      /[ !"#%&',\-:;<=>@_`~]/.test(char) ? `\\x${char.charCodeAt(0).toString(16)}` : all,
    )
  new RegExp(source, flags)
  const accept: State = { next: [], visitedAt: -1 }
  const start = build(parse(source), accept, flags)
  let clock = 0

  return (value) => {
    let pending: State[] = []
    for (let at = 0; at <= value.length; at += (value.codePointAt(at) ?? 0) > 0xffff ? 2 : 1) {
      const following: State[] = []
      clock++
      for (let state: State | undefined = start; state; state = pending.pop()) {
        if (state === accept) return true
        if (state.visitedAt === clock) continue
        state.visitedAt = clock
        if (state.test) {
          state.test.lastIndex = at
          if (!state.test.test(value)) continue
        }
        for (const next of state.next) (state.consumes ? following : pending).push(next)
      }
      pending = following
    }
    return false
  }
}

function parse(source: string): Pattern {
  let at = 0
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at
    const match = pattern.exec(source)
    if (match) at = pattern.lastIndex
    return match
  }

  function choice(depth: number): Pattern {
    if (depth > limits.conditionDepth) throw new SyntaxError(`groups nest over ${limits.conditionDepth} deep`)
    const options: Pattern[] = []
    do {
      const items: Pattern[] = []
      while (at < source.length && source[at] !== '|' && source[at] !== ')') items.push(repeated(atom(depth)))
      options.push({ kind: 'sequence', items })
    } while (take(/\|/y))
    return { kind: 'choice', items: options }
  }

  function atom(depth: number): Pattern {
    if (take(/\\[1-9k]|\(\?<?[=!]/y)) {
      throw new SyntaxError('back-references and look-around cannot be matched in linear time')
    }
    if (take(/\(\?[ims-]/y)) throw new SyntaxError('the only flag is (?i), at the start')
    if (take(/\((?:\?:|\?<[^>]+>)?/y)) {
      const group = choice(depth + 1)
      at++
      return group
    }
    const assertion = take(/[$^]|\\[bB]/y)
    if (assertion) return { kind: 'assertion', source: assertion[0] }
    return { kind: 'character', source: (take(CHARACTER) as RegExpExecArray)[0] }
  }

  function repeated(item: Pattern): Pattern {
    const match = take(QUANTIFIER)
    if (!match) return item
    const [, sign, low, comma, high] = match
    if (sign) return { kind: 'repeat', item, min: sign === '+' ? 1 : 0, max: sign === '?' ? 1 : Infinity }
    return { kind: 'repeat', item, min: Number(low), max: comma ? Number(high || Infinity) : Number(low) }
  }

  return choice(0)
}

function build(root: Pattern, accept: State, flags: string): State {
  let size = 0

  function link(pattern: Pattern, next: State): State {
    if (++size > limits.regexStates) throw new SyntaxError(`it expands to over ${limits.regexStates} states`)
    switch (pattern.kind) {
      case 'sequence':
        return pattern.items.reduceRight((rest, item) => link(item, rest), next)
      case 'choice':
        return { next: pattern.items.map((item) => link(item, next)), visitedAt: -1 }
      case 'repeat': {
        let entry = next
        if (pattern.max === Infinity) {
          entry = { next: [next], visitedAt: -1 }
          entry.next.push(link(pattern.item, entry))
        } else {
          for (let i = pattern.min; i < pattern.max; i++) {
            entry = { next: [link(pattern.item, entry), next], visitedAt: -1 }
          }
        }
        for (let i = 0; i < pattern.min; i++) entry = link(pattern.item, entry)
        return entry
      }
      default: {
        const consumes = pattern.kind === 'character'
        return { test: new RegExp(pattern.source, flags), consumes, next: [next], visitedAt: -1 }
      }
    }
  }

  return link(root, accept)
}
