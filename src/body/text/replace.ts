import type { MediaType } from '../../core/mime/media-type.ts'
import { byteReplacer } from './byte-search.ts'
import { type Landing, landingIn, type Piece, placeOfType, write } from './landing.ts'
import { type Match, resumeAfter, type TextSearch } from './search.ts'

/**
 * What a match becomes. In a string or a trusted piece, `$1`, `$<name>`, `$&` and `$$` work as in
 * `String.replace` when the search is by regular expression.
 */
export type Replacement = string | readonly Piece[] | ((groups: Match['groups']) => string)

const RECORD_ENDS: [type: RegExp, end: RegExp][] = [
  [/event-stream/, /^.*(?:\r\n\r\n|\n\n|\r\r)/s],
  [/ndjson|jsonl/, /^.*\n/s],
]

export function expandGroups(replacement: string, groups: Match['groups']): string {
  return replacement.replace(
    /\$(?:([$&])|(\d\d?)|<([^>]*)>)/g,
    (all, sign?: string, digits?: string, name?: string) => {
      if (sign) return sign === '$' ? '$' : (groups[0] ?? '')
      if (name !== undefined) return groups.groups ? (groups.groups[name] ?? '') : all
      const number = digits as string
      const used = Number(number) < groups.length ? number : number[0]
      const index = Number(used)
      return index > 0 && index < groups.length ? (groups[index] ?? '') + number.slice(used.length) : all
    },
  )
}

const recordEndOf = ({ essence }: MediaType): RegExp | undefined =>
  RECORD_ENDS.find(([type]) => type.test(essence))?.[1]

/** The step on undecoded UTF-8, if the search is literal and the replacements are fixed. */
export function fastReplacer(
  search: TextSearch,
  replacements: readonly Replacement[],
  type: MediaType,
): ((chunk: Uint8Array, last: boolean) => Uint8Array) | undefined {
  const isFixed = (replacement: Replacement): replacement is string => typeof replacement === 'string'
  if (!replacements.every(isFixed) || recordEndOf(type) || !search.onBytes) return undefined
  return byteReplacer(search.onBytes, (pattern) => search.encoded(pattern, replacements[pattern]))
}

/** A step that replaces as the text streams, and holds back only what could still turn into a match. */
export function replacer(
  search: TextSearch,
  replacements: readonly Replacement[],
  type: MediaType,
): (chunk: string, last: boolean) => string {
  const { scanner, isRegex } = search
  const landing = replacements.some(Array.isArray) ? landingIn(placeOfType(type)) : undefined
  const recordEnd = recordEndOf(type)
  let held = ''
  let sent = 0

  const passed = (text: string): string => {
    landing?.pass(text)
    return text
  }

  function replacementFor({ pattern, groups }: Match): string {
    const replacement = replacements[pattern]
    const expanded = (text: string): string => (isRegex ? expandGroups(text, groups) : text)
    if (typeof replacement === 'function') return passed(replacement(groups))
    if (typeof replacement === 'string') return passed(expanded(replacement))
    return write(
      replacement.map((piece) => (typeof piece === 'string' ? expanded(piece) : piece)),
      landing as Landing,
    )
  }

  return (chunk, last) => {
    const text = held + chunk
    const find = scanner.finder(text)
    // A finished event or record goes out at once, so a match never spans two.
    const finished = recordEnd?.exec(text)?.[0].length ?? 0
    let limit = last ? text.length + 1 : Math.max(scanner.undecided(text), finished)
    if (/[\udc00-\udfff]/.test(text[limit] ?? '') && limit > 0) limit--
    let output = ''
    let copied = sent
    for (let match = find(sent); match && match.start < limit; match = find(resumeAfter(match, text))) {
      output += passed(text.slice(copied, match.start)) + replacementFor(match)
      copied = match.end
    }
    const end = Math.max(copied, Math.min(limit, text.length))
    output += passed(text.slice(copied, end))
    sent = Math.min(end, scanner.context)
    held = text.slice(end - sent)
    return output
  }
}
