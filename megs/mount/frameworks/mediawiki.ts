import { Buffer } from 'node:buffer'
import { HTTPException } from 'hono/http-exception'
import type { TextTransform } from '../scan.ts'
import type { Spellings } from '../urls/spellings.ts'

// MediaWiki's visual editor saves a page as a field that holds "rawdeflate," and the compressed HTML in base64.

const MARK = 'rawdeflate,'
/** Several times the size of the largest page that MediaWiki accepts by default. */
const MAX_PAGE = 16 * 1024 * 1024

/** Maps the URLs inside such a field. Any other streams through. */
export function throughDeflate(urls: Spellings): TextTransform {
  let held: string | undefined = ''
  return (chunk, last) => {
    if (held === undefined) return chunk
    const text: string = held + chunk
    const isPacked = text.startsWith(MARK)
    if (isPacked && text.length > MAX_PAGE) throw tooLarge()
    held = !last && (isPacked || MARK.startsWith(text)) ? text : undefined
    if (held !== undefined) return ''
    return isPacked ? mapPacked(text, urls) : text
  }
}

function mapPacked(field: string, urls: Spellings): string {
  const { deflateRawSync, inflateRawSync } = process.getBuiltinModule('node:zlib')
  let html: string
  try {
    html = inflateRawSync(Buffer.from(field.slice(MARK.length), 'base64'), { maxOutputLength: MAX_PAGE }).toString(
      'latin1',
    )
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge()
    // It only began like one.
    return field
  }
  const mapped = urls.map(html)
  return mapped === html ? field : MARK + deflateRawSync(Buffer.from(mapped, 'latin1')).toString('base64')
}

/** Skipping the edit would let the origin store public URLs. */
const tooLarge = (): Error => new HTTPException(413, { message: 'A compressed field is over 16 MB' })
