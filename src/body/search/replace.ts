import { LimitError } from '../../core/limits.ts'
import type { MediaType } from '../../core/mime/media-type.ts'
import { type EscapingContext, type Piece, write } from '../escape/context.ts'
import { contextFor } from '../escape/context-for.ts'
import { placeOfType } from '../escape/places.ts'
import type { Owner, Tally } from '../owner.ts'
import type { Utf8Transform } from '../stream/source.ts'
import { byteReplacer } from './byte-replacer.ts'
import { type Handover, untilMark } from './handover.ts'
import { type Match, resumeAfter } from './scanner.ts'
import type { TextSearch } from './search.ts'

/**
 * What a match becomes. In a string or a trusted piece, `$1`, `$<name>`, `$&` and `$$` work as in
 * `String.replace` when the search is by regular expression.
 */
export type Replacement = string | readonly Piece[] | ((groups: Match['groups']) => string)

export interface ReplaceOptions {
  /** Takes a body whose type is not known to be text for UTF-8. Bytes that are not stay as they are. */
  anyType?: boolean
  handover?: Handover
}

/** Takes a text in chunks, and returns what to send on. With `flush` it holds nothing back, so no match spans that place. */
export type Replacer = (chunk: string, last: boolean, flush?: boolean) => string

const MIN_WINDOW = 8192
/** For a mandatory Meg, what may yet become a match is held up to this length. */
const MAX_UNFINISHED = 1024 * 1024

const RECORD_ENDS: [type: RegExp, end: RegExp][] = [
  [/event-stream/, /\r\n\r\n|\n\n|\r\r/g],
  [/ndjson|jsonl/, /\n/g],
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

const recordEndOf = (type: MediaType | undefined): RegExp | undefined =>
  RECORD_ENDS.find(([essence]) => essence.test(type?.essence ?? ''))?.[1]

/** The step on undecoded UTF-8, if the search is literal and the replacements are fixed. */
export function fastReplacer(
  search: TextSearch,
  replacements: readonly Replacement[],
  type: MediaType,
  tally: Tally,
  handover?: Handover,
): Utf8Transform | undefined {
  const isFixed = (replacement: Replacement): replacement is string => typeof replacement === 'string'
  if (!replacements.every(isFixed) || recordEndOf(type) || search.isRegex) return undefined
  if (handover)
    return search.with(handover.marks).onBytes ? untilMark(search, replacements, handover, tally) : undefined
  if (!search.onBytes) return undefined
  return byteReplacer(search.onBytes, (pattern) => search.encoded(pattern, replacements[pattern]), tally)
}

/**
 * A step that replaces as the text streams, and holds back only what could still turn into a match. If it is
 * `mandatory`, a match over the search's `maxLength` throws before any of it has gone out.
 */
export function replacer(
  search: TextSearch,
  replacements: readonly Replacement[],
  type: MediaType | undefined,
  { mandatory, tally }: Pick<Owner, 'mandatory' | 'tally'>,
): Replacer {
  const { scanner, isRegex } = search
  const context = replacements.some(Array.isArray) ? contextFor(placeOfType(type)) : undefined
  const recordEnd = recordEndOf(type)
  let held = ''
  let sent = 0
  let searchAgainAt = 0

  const tooLong = (): Error => new LimitError('a match under "maxLength"', scanner.context, 'characters')

  const passed = (text: string): string => {
    context?.pass(text)
    return text
  }

  function replacementFor({ pattern, groups }: Match): string {
    const replacement = replacements[pattern]
    const expanded = (text: string): string => (isRegex ? expandGroups(text, groups) : text)
    if (typeof replacement === 'function') return passed(replacement(groups))
    if (typeof replacement === 'string') return passed(expanded(replacement))
    return write(
      replacement.map((piece) => (typeof piece === 'string' ? expanded(piece) : piece)),
      context as EscapingContext,
    )
  }

  /** `ends` says that no match may reach past this chunk. */
  function step(chunk: string, ends: boolean, last: boolean): string {
    const text = held + chunk
    held = text
    if (!ends && !last && text.length < searchAgainAt) return ''
    const find = scanner.finder(text)
    let limit = last ? text.length + 1 : ends ? text.length : scanner.undecided(text)
    if (mandatory && scanner.unfinished && !ends && !last && limit > sent) {
      limit = Math.min(limit, scanner.unfinished(text, sent))
      const waiting = text.length - limit
      if (waiting > Math.max(MAX_UNFINISHED, scanner.context)) throw tooLong()
      searchAgainAt = waiting > scanner.context + MIN_WINDOW ? waiting * 2 : 0
    } else searchAgainAt = 0
    if (/[\udc00-\udfff]/.test(text[limit] ?? '') && limit > 0) limit--
    let output = ''
    let copied = sent
    for (let match = find(sent); match && match.start < limit; match = find(resumeAfter(match, text))) {
      if (mandatory && isRegex && match.end - match.start > scanner.context) throw tooLong()
      output += passed(text.slice(copied, match.start))
      const replacement = replacementFor(match)
      tally.matches++
      if (replacement.length !== match.end - match.start || !text.startsWith(replacement, match.start)) tally.changes++
      output += replacement
      copied = match.end
    }
    const end = Math.max(copied, Math.min(limit, text.length))
    output += passed(text.slice(copied, end))
    sent = Math.min(end, scanner.context)
    held = text.slice(end - sent)
    return output
  }

  return (chunk, last, flush = false) => {
    let output = ''
    let from = 0
    // A finished event or record goes out at once, so a match never spans two.
    const tail = held.slice(Math.max(sent, held.length - 3))
    for (const { 0: ending, index } of recordEnd ? (tail + chunk).matchAll(recordEnd) : []) {
      const end = Math.max(from, index + ending.length - tail.length)
      output += step(chunk.slice(from, end), true, false)
      from = end
    }
    // A regular expression can take time that grows with the square of what it is shown.
    const window = isRegex ? Math.max(MIN_WINDOW, scanner.context * 4) : Infinity
    for (; chunk.length - from > window; from += window) output += step(chunk.slice(from, from + window), false, false)
    return output + step(chunk.slice(from), flush, last)
  }
}
