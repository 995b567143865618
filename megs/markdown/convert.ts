import { Converter } from './converter.ts'
import { frontMatterPlugins, tidyStart } from './front-matter.ts'
import { nesting } from './nesting.ts'
import { strayTableParts } from './stray-table-parts.ts'

const BLOCK = 8 * 1024
const MAX_BLOCK = 256 * 1024

/**
 * A byte step from HTML to Markdown in UTF-8. The converter's escapes can depend on where its input is cut, so it
 * is fed blocks that do not depend on the network: one page always gives the same bytes, as its ETag promises.
 */
export function markdownStep(frontMatter: boolean): (chunk: Uint8Array, last: boolean) => Promise<Uint8Array> {
  const converter = new Converter([strayTableParts(), nesting(), ...(frontMatter ? frontMatterPlugins() : [])])
  const decode = guessingDecoder()
  let block = new Uint8Array(BLOCK)
  let filled = 0
  let started = false
  return async (chunk, last) => {
    let markdown = ''
    for (let at = 0; at < chunk.length; ) {
      const part = chunk.subarray(at, at + block.length - filled)
      block.set(part, filled)
      at += part.length
      filled += part.length
      if (filled < block.length) break
      markdown += await converter.convert(decode(block, false))
      // What it holds is gone over again with each block, so the more that is, the longer the next block.
      const size = Math.min(Math.max(BLOCK, converter.held, block.length >> 1), MAX_BLOCK)
      if (size !== block.length) block = new Uint8Array(size)
      filled = 0
    }
    if (last)
      markdown +=
        (await converter.convert(decode(block.subarray(0, filled), true))) + (await converter.convert(undefined))
    if (!started) markdown = tidyStart(markdown)
    started ||= markdown !== ''
    return new TextEncoder().encode(markdown)
  }
}

/** A page that declares no encoding is read as UTF-8 until it proves not to be, and then as browsers do. */
function guessingDecoder(): (bytes: Uint8Array, last: boolean) => string {
  const utf8 = new TextDecoder()
  let legacy: TextDecoder | undefined
  let sawUtf8 = false
  return (bytes, last) => {
    if (legacy) return legacy.decode(bytes)
    const text = utf8.decode(bytes, { stream: !last })
    sawUtf8 ||= /[^\0-\x7f\ufffd]/.test(text)
    if (sawUtf8 || !text.includes('\ufffd')) return text
    legacy = new TextDecoder('windows-1252')
    return legacy.decode(bytes)
  }
}
