import { bytesToLatin1, latin1ToBytes, strictUtf8 } from '../bytes/bytes.ts'
import { LimitError, limits } from '../limits.ts'
import { checkName, checkValue, excerpt, MalformedHeaderError, trimSpace, trimSpaceEnd } from './syntax.ts'

const LF = 10
const CR = 13

/** The offset just past the first empty line, or -1. `from` skips bytes already searched. */
export function endOfHeaderBlock(bytes: Uint8Array, from = 0): number {
  const window = bytes.subarray(0, limits.headerBlock)
  for (let at = window.indexOf(LF, from); at >= 0; at = window.indexOf(LF, at + 1)) {
    const before = window[at - 1] === CR ? at - 2 : at - 1
    if (before < 0 || window[before] === LF) return at + 1
  }
  if (bytes.length > limits.headerBlock) throw new LimitError('a header block', limits.headerBlock)
  return -1
}

export interface HeaderBlock {
  lines: string[]
  /** Its bytes were not UTF-8, and were read as Latin-1. */
  latin1: boolean
}

/** The lines before the first empty one. */
export function readHeaderBlock(input: string | Uint8Array): HeaderBlock {
  const bytes = typeof input === 'string' ? new TextEncoder().encode(input.slice(0, limits.headerBlock + 1)) : input
  const end = endOfHeaderBlock(bytes)
  const block = end < 0 ? bytes : bytes.subarray(0, end)
  const utf8 = strictUtf8(block)
  const lines = (utf8?.replace(/^\uFEFF/, '') ?? bytesToLatin1(block)).split(/\r?\n/)
  return { lines: lines.filter(Boolean), latin1: utf8 === undefined }
}

export function writeHeaderBlock(text: string, latin1: boolean): Uint8Array {
  return latin1 && !/[^\0-\xff]/.test(text) ? latin1ToBytes(text) : new TextEncoder().encode(text)
}

/** Unfolds and splits the lines from index `from`. */
export function parseHeaderLines(lines: string[], from: number): [string, string][] {
  const entries: [string, string][] = []
  for (let index = from; index < lines.length; index++) {
    const line = lines[index]
    const folded = line[0] === ' ' || line[0] === '\t'
    if (folded) {
      if (!entries.length) throw new MalformedHeaderError('a folded line has no field to continue', index + 1)
    } else {
      const colon = line.indexOf(':')
      if (colon < 0) throw new MalformedHeaderError(`expected "Name: value", found ${excerpt(line)}`, index + 1)
      entries.push([trimSpaceEnd(line.slice(0, colon)), ''])
      checkName(entries[entries.length - 1][0], index + 1)
    }
    const entry = entries[entries.length - 1]
    const text = folded ? line : line.slice(line.indexOf(':') + 1)
    checkValue(entry[0], text, index + 1)
    const value = trimSpace(text)
    entry[1] += entry[1] && value ? ` ${value}` : value
  }
  return entries
}
