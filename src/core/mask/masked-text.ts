import { isCredential } from './credentials.ts'
import { type SecretRange, secretRanges } from './secret-ranges.ts'

export const MASK = '[masked]'

/** A text of which any stretch can be shown, with its secrets masked as they would be in the whole. */
export class MaskedText {
  readonly text: string
  readonly #values: readonly RegExp[] | undefined
  #ranges: SecretRange[] | undefined

  /** `values` are global expressions for secrets that are known. */
  constructor(text: string, values?: readonly RegExp[]) {
    this.text = text
    this.#values = values
  }

  slice(start = 0, end = this.text.length): string {
    let shown = ''
    let at = Math.max(0, start)
    for (const { start: from, end: to, quote = '' } of at < end ? this.#rangesFrom(at) : []) {
      if (from >= end) break
      shown += this.text.slice(at, Math.max(at, from)) + quote + MASK + quote
      at = to
    }
    return shown + this.text.slice(at, Math.max(at, end))
  }

  /** Those that end after `offset`. */
  *#rangesFrom(offset: number): Generator<SecretRange, undefined> {
    this.#ranges ??= secretRanges(this.text, this.#values)
    const ranges = this.#ranges
    let index = 0
    for (let step = 2 ** 24; step >= 1; step /= 2) if (ranges[index + step - 1]?.end <= offset) index += step
    for (; index < ranges.length; index++) yield ranges[index]
  }
}

export const maskText = (text: string, values?: readonly RegExp[]): string => new MaskedText(text, values).slice()

function maskCookie(pair: string): string {
  const name = pair.slice(0, pair.indexOf('=') + 1)
  // A flag such as `beta=1` is too short to be a secret.
  return pair.length - name.length <= 2 && !isCredential(name) ? pair : name + MASK
}

/** The value of a header or a key. The names of cookies, and their attributes, stay: a rule is usually about those. */
export function maskNamed(name: string, value: string, values?: readonly RegExp[]): string {
  if (name === 'cookie') return value.replace(/[^;]+/g, maskCookie)
  if (name === 'set-cookie') return value.replace(/[^;]+/, maskCookie)
  return isCredential(name) && !/^(?:www-authenticate|access-control-)/.test(name) ? MASK : maskText(value, values)
}
