import { concatBytes, NO_BYTES } from '../../core/bytes/bytes.ts'
import {
  bytesToOctets,
  bytesToText,
  octetsToBytes,
  textToBytes,
  textToOctets,
  wholeCharacters,
} from '../stream/octets.ts'
import { mapSource, type Source } from '../stream/source.ts'

/** A source in the form that its last step left it in. It is converted only when the next wants another. */
export type Flow = { form: 'bytes'; source: Source } | { form: 'octets' | 'text'; source: Source<string> }

export function asBytes(flow: Flow): Source {
  if (flow.form === 'bytes') return flow.source
  return flow.form === 'octets'
    ? mapSource(flow.source, octetsToBytes)
    : mapSource(wholePairs(flow.source), textToBytes)
}

export function asOctets(flow: Flow): Source<string> {
  if (flow.form === 'bytes') {
    const { source } = flow
    return mapSource(source, (chunk) => {
      const octets = bytesToOctets(chunk)
      source.recycle?.(chunk)
      return octets
    })
  }
  return flow.form === 'octets' ? flow.source : mapSource(wholePairs(flow.source), textToOctets)
}

/** No chunk ends inside a character. */
export function asText(flow: Flow): Source<string> {
  if (flow.form === 'text') return wholePairs(flow.source)
  let carry = NO_BYTES
  const input = asBytes(flow)
  return mapSource(input, (chunk, last) => {
    const bytes = carry.length ? concatBytes([carry, chunk]) : chunk
    const end = last ? bytes.length : wholeCharacters(bytes)
    carry = end < bytes.length ? Uint8Array.from(bytes.subarray(end)) : NO_BYTES
    const text = bytesToText(bytes.subarray(0, end))
    input.recycle?.(chunk)
    return text
  })
}

/** A step that slices its text may cut a surrogate pair, whose halves cannot be encoded apart. */
function wholePairs(source: Source<string>): Source<string> {
  let carry = ''
  return mapSource(source, (chunk, last) => {
    const text = carry + chunk
    carry = !last && (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800 ? text.slice(-1) : ''
    return carry ? text.slice(0, -1) : text
  })
}
