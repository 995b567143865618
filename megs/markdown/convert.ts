import { streamHtmlToMarkdown } from '@mdream/js/core'
import { frontMatterPlugins, tidyStart } from './front-matter.ts'
import { strayTableParts } from './stray-table-parts.ts'

const BLOCK = 8 * 1024
const MAX_BLOCK = 1024 * 1024

/**
 * A byte step from HTML to Markdown in UTF-8. The converter's escapes can depend on where its input is cut, so it
 * is fed blocks that do not depend on the network: one page always gives the same bytes, as its ETag promises.
 */
export function markdownStep(frontMatter: boolean): (chunk: Uint8Array, last: boolean) => Promise<Uint8Array> {
  const convert = pushConverter(frontMatter)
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
      const converted = await convert(decode(block, false))
      markdown += converted
      // An unfinished tag is scanned again with each block, so a long silence calls for longer blocks.
      const size = converted ? BLOCK : Math.min(block.length * 2, MAX_BLOCK)
      if (size !== block.length) block = new Uint8Array(size)
      filled = 0
    }
    if (last) markdown += (await convert(decode(block.subarray(0, filled), true))) + (await convert(undefined))
    if (!started) markdown = tidyStart(markdown)
    started ||= markdown !== ''
    return new TextEncoder().encode(markdown)
  }
}

/** The library pulls from a stream, and a step is pushed to. `undefined` ends the page. */
function pushConverter(frontMatter: boolean): (html: string | undefined) => Promise<string> {
  let input = Promise.withResolvers<string | undefined>()
  let caughtUp: PromiseWithResolvers<void> | undefined
  let output = ''
  // Only a reader, since a real stream would cost a hop for each block and could not say when it is waited on.
  const reader = {
    async read(): Promise<{ done: boolean; value: string | undefined }> {
      caughtUp?.resolve()
      const value = await input.promise
      input = Promise.withResolvers()
      return { done: value === undefined, value }
    },
    releaseLock(): void {},
  }
  async function run(): Promise<void> {
    const stream = { getReader: () => reader } as unknown as ReadableStream<string>
    const hooks = [strayTableParts(), ...(frontMatter ? frontMatterPlugins() : [])]
    for await (const markdown of streamHtmlToMarkdown(stream, { hooks })) output += markdown
  }
  run().then(
    () => caughtUp?.resolve(),
    (error) => caughtUp?.reject(error),
  )
  return async (html) => {
    caughtUp = Promise.withResolvers()
    input.resolve(html)
    await caughtUp.promise
    const converted = output
    output = ''
    return converted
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
