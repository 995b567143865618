import { isAscii, isUtf8 } from 'node:buffer'
import { concatBytes, NO_BYTES } from '../../core/bytes/bytes.ts'
import type { MediaType } from '../../core/mime/media-type.ts'
import { characterReference, cssEscape, scriptEscape } from '../escape/escape.ts'
import { TokenStream } from '../html/parse/token-stream.ts'
import { bytesToOctets, bytesToText, octetsToBytes, textToBytes, wholeCharacters } from '../stream/octets.ts'

// A byte's placeholder is two lone surrogates, which is how invalid UTF-8 travels. No visitor's text has any.
const placeholder = (byte: string): string =>
  String.fromCharCode(0xdcf8 + (byte.charCodeAt(0) >> 6), 0xdc80 + (byte.charCodeAt(0) & 63))
const byteOf = (pair: string): string =>
  String.fromCharCode(((pair.charCodeAt(0) & 3) << 6) | (pair.charCodeAt(1) & 63))
const SINGLE_BYTE = /[\x80-\xff]/g
const SHIFT_JIS = /[\x81-\x9f\xe0-\xfc](?:[\x40-\xfc]|$)|[\x80-\xff]/g
const DOUBLE_BYTE = /[\x81-\xfe](?:[\x40-\xfe]|$)|[\x80-\xff]/g

/**
 * A page or a text that names no encoding and is not known to be UTF-8. The browser will guess, so its bytes must
 * stay as they are: each is carried through the plan as a placeholder, and inserted text is
 * written in ASCII, which reads the same under every guess. Plain text has no escapes, so it gets windows-1252.
 */
export class UndeclaredCharset {
  #characters: RegExp | 'utf-8' | undefined
  #carry = NO_BYTES
  #halfPair = ''
  /** Follows a page, to tell whether inserted text lands in a script or a style. */
  readonly #page: TokenStream | undefined

  constructor(type: MediaType) {
    if (type.isHtml) this.#page = new TokenStream()
  }

  decode(chunk: Uint8Array, last: boolean): string {
    const bytes = this.#carry.length ? concatBytes([this.#carry, chunk]) : chunk
    let end = last ? bytes.length : wholeCharacters(bytes)
    const whole = bytes.subarray(0, end)
    if (!this.#characters && !isAscii(whole))
      this.#characters = this.#page && isUtf8(whole) ? 'utf-8' : guessCharacters(bytes)
    const characters = this.#characters
    let text: string
    if (characters instanceof RegExp) {
      end = bytes.length
      text = bytesToOctets(bytes).replace(characters, (character, at: number) => {
        const cutOff = !last && character.length === 1 && at === bytes.length - 1
        if (cutOff) end--
        return cutOff ? '' : character.replace(/./gs, placeholder)
      })
    } else text = bytesToText(whole)
    this.#carry = Uint8Array.from(bytes.subarray(end))
    return text
  }

  encode(text: string): Uint8Array {
    if (this.#characters === 'utf-8') return textToBytes(text)
    const joined = this.#halfPair + text
    this.#halfPair = /[\udcf8-\udcfb]$/u.exec(joined.slice(-2))?.[0] ?? ''
    const whole = joined.slice(0, joined.length - this.#halfPair.length)
    let unscanned = ''
    const octets = whole.replace(
      /([\0-\x7f]+)|([\udcf8-\udcfb][\udc80-\udcbf])|./gsu,
      (char, ascii?: string, pair?: string) => {
        unscanned += ascii ?? '_'
        if (ascii || pair) return ascii ?? byteOf(char)
        if (!this.#page)
          return this.#characters === SHIFT_JIS || this.#characters === DOUBLE_BYTE ? '?' : inWindows1252(char)
        this.#page.write(unscanned, false)
        unscanned = ''
        const within = this.#page.tokens.rawTag?.name
        return within === 'script'
          ? scriptEscape(char)
          : within === 'style'
            ? cssEscape(char)
            : characterReference(char)
      },
    )
    this.#page?.write(unscanned, false)
    return octetsToBytes(octets)
  }
}

let upperHalf: string | undefined

function inWindows1252(char: string): string {
  upperHalf ??= new TextDecoder('windows-1252').decode(Uint8Array.from({ length: 128 }, (_, index) => 128 + index))
  const index = upperHalf.indexOf(char)
  return index < 0 ? '?' : String.fromCharCode(128 + index)
}

/** In the East Asian encodings a character's second byte can look like a letter, which must not match as one. */
function guessCharacters(bytes: Uint8Array): RegExp {
  if (!/[\x80-\xff]{3}|(?:[\x81-\x9f][@-~]){2}/.test(bytesToOctets(bytes))) return SINGLE_BYTE
  const fits = (encoding: string): boolean =>
    !new TextDecoder(encoding).decode(bytes, { stream: true }).includes('\ufffd')
  // GBK's byte ranges take in those of Big5 and the EUC family.
  if (fits('gbk')) return DOUBLE_BYTE
  return fits('shift_jis') ? SHIFT_JIS : SINGLE_BYTE
}
