import type { EditorEvent } from 'megway'
import type { TextTransform } from '../../shared/flight/rows.ts'

/** A format whose frames each start with their length. */
export interface Framing {
  isUsedBy(event: EditorEvent, type: string): boolean
  /** The length is its first group. */
  header: RegExp
  radix: number
  inBytes?: boolean
}

const MAX_HEADER = 1024
const MAX_FRAME = 8 * 1024 * 1024

export const FRAMINGS: Framing[] = [
  // ASP.NET's UpdatePanel: `5|updatePanel|id|Hello|`
  {
    isUsedBy: ({ peek }, type) => type === 'text/plain' && !!peek('request.x-microsoftajax'),
    header: /^\|?(\d+)\|[^|]*\|[^|]*\|/,
    radix: 10,
  },
  // Socket.IO up to version 2, when it polls: `6:4Hello`
  {
    isUsedBy: ({ request }, type) => type === 'text/plain' && /[?&]EIO=[23](?:&|$)/.test(request.url),
    header: /^(\d+):/,
    radix: 10,
  },
  // SolidStart's server functions: `;0x00000005;Hello`
  {
    isUsedBy: ({ response }, type) => type !== 'text/html' && !!response?.headers.has('x-serialized'),
    header: /^;0x([\da-f]{8});/,
    radix: 16,
    inBytes: true,
  },
]

/** Edits each frame whole, and corrects its length. From where the format is not followed, the rest is one text. */
export function inFrames({ header, radix, inBytes }: Framing, replacer: () => TextTransform): TextTransform {
  const lengthOf = (text: string): number => (inBytes ? new TextEncoder().encode(text).length : text.length)
  let held = ''
  let missing = 0
  let rest: TextTransform | undefined
  return (chunk, last) => {
    if (rest) return rest(chunk, last)
    held += chunk
    missing -= lengthOf(chunk)
    let output = ''
    while (missing <= 0) {
      const [written, digits] = header.exec(held.slice(0, MAX_HEADER)) ?? []
      if (!written) break
      const length = Number.parseInt(digits, radix)
      if (length > MAX_FRAME) throw new RangeError('a frame is over 8 MB, too long to edit')
      let frame = held.slice(written.length, written.length + length)
      if (inBytes) frame = frame.slice(0, new TextEncoder().encodeInto(frame, new Uint8Array(length)).read)
      missing = length - lengthOf(frame)
      if (missing > 0) break
      const edited = replacer()(frame, true)
      const count = lengthOf(edited).toString(radix)
      output += written.replace(digits, inBytes ? count.padStart(digits.length, '0') : count) + edited
      held = held.slice(written.length + frame.length)
    }
    if (!last && (missing > 0 || held.length < MAX_HEADER)) return output
    rest = replacer()
    return output + rest(held, last)
  }
}
