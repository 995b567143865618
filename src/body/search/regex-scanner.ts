import { compileRegex, partialFinder, type RegexFinder, regexFinder } from './regex-finder.ts'
import { type Finder, type Match, resumeAfter, type Scanner } from './scanner.ts'

// A pattern that has none of these cannot match or look past the end of a line.
const MAY_CROSS_LINES = /[\0-\x1f$]|\[\^|\\[^dwSbB\W]|\(\?[a-z]/

export function regexScanner(patterns: readonly string[], ignoreCase: boolean, maxLength: number): Scanner {
  const regexes = patterns.map((pattern) => compileRegex(pattern, ignoreCase))
  const withinLines = !patterns.some((pattern) => MAY_CROSS_LINES.test(pattern))
  let whole: RegexFinder[] | undefined
  let partial: RegexFinder[] | undefined
  return {
    context: maxLength,
    finder(text) {
      whole ??= regexes.map((regex) => regexFinder(regex))
      return firstOf(whole, text)
    },
    undecided: (text) => Math.max(0, text.length - maxLength, withinLines ? text.lastIndexOf('\n') + 1 : 0),
    unfinished(text, from) {
      partial ??= regexes.map(partialFinder)
      const find = firstOf(partial, text)
      let match = find(from)
      while (match && match.end < text.length) match = find(resumeAfter(match, text))
      return match?.start ?? text.length
    },
  }
}

function firstOf(finders: RegexFinder[], text: string): Finder {
  const ahead: (RegExpExecArray | null)[] = []
  return (from) => {
    let best: Match | undefined
    finders.forEach((find, pattern) => {
      let groups = ahead[pattern]
      if (groups === undefined || (groups && groups.index < from)) groups = ahead[pattern] = find(text, from)
      if (!groups || (best && best.start <= groups.index)) return
      best = { pattern, start: groups.index, end: groups.index + groups[0].length, groups }
    })
    return best
  }
}
