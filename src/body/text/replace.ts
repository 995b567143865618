import type { MediaType } from '../../core/mime/media-type.ts'
import { octetsToText, textToOctets } from '../octets.ts'
import { landingIn, type Piece, placeOfType, write } from './landing.ts'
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

/** A step that replaces as the text streams, and holds back only what could still turn into a match. */
export function replacer(
  search: TextSearch,
  replacements: readonly Replacement[],
  type: MediaType,
): (chunk: string, last: boolean) => string {
  const { scanner, isRegex } = search
  const encode = scanner.onOctets ? textToOctets : String
  const decode = scanner.onOctets ? octetsToText : String
  const landing = replacements.some(Array.isArray) ? landingIn(placeOfType(type)) : undefined
  const recordEnd = RECORD_ENDS.find(([pattern]) => pattern.test(type.essence))?.[1]
  const constants: string[] = []
  let held = ''
  let sent = 0

  const passed = (text: string): string => {
    landing?.pass(text)
    return text
  }

  function replacementFor({ pattern, groups }: Match): string {
    const replacement = replacements[pattern]
    if (typeof replacement === 'function')
      return passed(encode(replacement(isRegex ? groups : [decode(groups[0] ?? '')])))
    if (typeof replacement === 'string') {
      if (isRegex) return passed(expandGroups(replacement, groups))
      constants[pattern] ??= encode(replacement)
      return passed(constants[pattern])
    }
    const pieces = replacement.map((piece) =>
      isRegex && typeof piece === 'string' ? expandGroups(piece, groups) : piece,
    )
    return encode(write(pieces, landing as NonNullable<typeof landing>))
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
