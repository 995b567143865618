import { isAscii, isUtf8 } from 'node:buffer'
import { encodingInText } from '../../core/mime/detect-encoding.ts'
import { encodingOf, encodingOfBom, UnsupportedEncodingError } from '../../core/mime/encoding.ts'
import type { MediaType } from '../../core/mime/media-type.ts'
import { bytesToOctets, bytesToText, wholeCharacters } from '../stream/octets.ts'
import { type Lookahead, withDeadline } from '../stream/source.ts'

const META_WINDOW = 64 * 1024
const DECLARATION_WINDOW = 1024
const SILENCE_MS = 150
const SEARCH_MS = 1000

export class NotCharacterDataError extends TypeError {
  override name = 'NotCharacterDataError'

  constructor(type: MediaType | undefined) {
    super(`not character data: the Content-Type is ${type?.essence ?? 'missing'}`)
  }
}

export interface Charset {
  /** `undefined` for a page or a text that the browser will have to guess at. */
  encoding: string | undefined
  /** Whether the document really says or shows so, rather than by default. */
  certain: boolean
}

const declaresInText = (type: MediaType): boolean => type.isHtml || type.isXml || type.essence === 'text/css'

/** Throws unless a body of this type can be read as characters. */
export function checkReadable(type: MediaType | undefined): MediaType {
  if (!type?.isText) throw new NotCharacterDataError(type)
  const label = type.charset
  if (!label || type.essence === 'text/event-stream') return type
  const encoding = encodingOf(label)
  // A browser ignores a label that it does not know, and looks in the document instead.
  if (encoding ? encoding === 'replacement' || encoding === 'x-user-defined' : !declaresInText(type)) {
    throw new UnsupportedEncodingError(label, 'it cannot be decoded')
  }
  return type
}

/**
 * Finds the encoding as a browser would. The search for a meta tag gives up on a slow page, unless it is
 * for a `mandatory` Meg, which must not miss text because the origin paused.
 */
export async function sniffCharset(input: Lookahead, type: MediaType, mandatory: boolean): Promise<Charset> {
  if (type.essence === 'text/event-stream') return { encoding: 'utf-8', certain: false }
  while ((!input.length || (input.length < 3 && input.seen[0] >= 0xef)) && (await input.more()));
  let encoding = encodingOfBom(input.seen) ?? (type.charset ? encodingOf(type.charset) : undefined)
  if (declaresInText(type) && encoding !== 'utf-8') {
    // A declaration is read even when it loses to the header, since it has to be rewritten.
    if (!type.isHtml) await readDeclaration(input)
    encoding ??= type.isHtml ? await findMeta(input, type, mandatory) : encodingInText(bytesToOctets(input.seen), type)
  }
  if (encoding && encoding !== 'replacement') return { encoding, certain: true }
  if (!type.isHtml) return { encoding: (await isLegacyText(input, type)) ? undefined : 'utf-8', certain: false }
  const bytes = input.seen.subarray(0, META_WINDOW)
  const whole = input.complete && input.length <= META_WINDOW
  if (isAscii(bytes)) return { encoding: whole ? 'utf-8' : undefined, certain: false }
  const certain = isUtf8(whole ? bytes : bytes.subarray(0, wholeCharacters(bytes)))
  return { encoding: certain ? 'utf-8' : undefined, certain }
}

/** Whether what has arrived of a plain text has more bytes that are not UTF-8 than characters that are. */
async function isLegacyText(input: Lookahead, type: MediaType): Promise<boolean> {
  if (!/^text\/(?:plain|csv|tab-separated-values|(?:x-)?markdown)$/.test(type.essence)) return false
  if (!input.complete && input.length < META_WINDOW) {
    await withDeadline(0, async (deadline) => {
      while (input.length < META_WINDOW && (await input.more(deadline)));
    })
  }
  const start = input.seen.subarray(0, META_WINDOW)
  const bytes = input.complete && input.length <= META_WINDOW ? start : start.subarray(0, wholeCharacters(start))
  if (isUtf8(bytes)) return false
  const beyondAscii = bytesToText(bytes).replace(/[\0-\x7f]+/g, '')
  // Two-byte encodings are valid UTF-8 here and there by chance.
  return beyondAscii.replace(/[^\udc80-\udcff]/gu, '').length * 2 > beyondAscii.length
}

async function readDeclaration(input: Lookahead): Promise<void> {
  const unfinished = (): boolean => /^\s*(?:<[^>]*|@[^;]*|\0[^>]*)?$/.test(bytesToOctets(input.seen))
  while (input.length < DECLARATION_WINDOW && unfinished() && (await input.more()));
}

async function findMeta(input: Lookahead, type: MediaType, mandatory: boolean): Promise<string | undefined> {
  const search = (): string | undefined => encodingInText(bytesToOctets(input.seen.subarray(0, META_WINDOW)), type)
  const giveUpAt = Date.now() + SEARCH_MS
  const more = async (): Promise<boolean> =>
    mandatory ? input.more() : Date.now() < giveUpAt && withDeadline(SILENCE_MS, (deadline) => input.more(deadline))
  let searched = 0
  do {
    // Searching again only after some growth keeps the work linear when chunks are tiny.
    if (input.length < searched * 1.125) continue
    searched = input.length
    const encoding = search()
    if (encoding) return encoding
  } while (input.length < META_WINDOW && !input.complete && (await more()))
  return searched < input.length ? search() : undefined
}
