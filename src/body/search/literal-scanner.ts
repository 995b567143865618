import type { Scanner } from './scanner.ts'

interface Trie {
  next: Map<string, Trie>
  pattern?: number
}

export function literalScanner(patterns: readonly string[], ignoreCase: boolean): Scanner {
  const fold = ignoreCase ? foldCase : (unit: string): string => unit
  const root: Trie = { next: new Map() }
  patterns.forEach((pattern, index) => {
    let node = root
    for (let i = 0; i < pattern.length; i++) {
      const unit = fold(pattern[i])
      if (!node.next.has(unit)) node.next.set(unit, { next: new Map() })
      node = node.next.get(unit) as Trie
    }
    node.pattern ??= index
  })
  const longest = patterns.reduce((length, pattern) => Math.max(length, pattern.length), 0)
  const regex = new RegExp(patterns.length ? sourceOf(root) : '(?!)', ignoreCase ? 'gi' : 'g')

  function walk(text: string, start: number, end: number): Trie | undefined {
    let node: Trie | undefined = root
    for (let at = start; node && at < end; at++) node = node.next.get(fold(text[at]))
    return node
  }

  return {
    context: 0,
    finder: (text) => (from) => {
      regex.lastIndex = from
      const groups = regex.exec(text)
      if (!groups) return undefined
      const end = regex.lastIndex
      return { pattern: walk(text, groups.index, end)?.pattern as number, start: groups.index, end, groups }
    },
    undecided(text) {
      let start = Math.max(0, text.length - longest + 1)
      while (start < text.length && !walk(text, start, text.length)?.next.size) start++
      return start
    },
  }
}

/** The same folding as a regular expression's `i` flag. */
function foldCase(unit: string): string {
  const upper = unit.toUpperCase()
  return upper.length === 1 && (unit < '\x80' || upper >= '\x80') ? upper : unit
}

/** Shared prefixes are written once, so the cost of a search barely grows with the number of patterns. */
function sourceOf(node: Trie): string {
  const literal = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`
  let source = ''
  while (node.next.size === 1 && node.pattern === undefined) {
    const [[unit, child]] = node.next
    source += literal(unit)
    node = child
  }
  if (!node.next.size) return source
  const branches = [...node.next].map(([unit, child]) => literal(unit) + sourceOf(child))
  return `${source}(?:${branches.join('|')})${node.pattern === undefined ? '' : '?'}`
}
