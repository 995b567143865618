import { defineMeg, jsonCodec } from 'megway'
import { ByteBuffer, type HeaderMap } from 'megway/core'
import * as v from 'valibot'
import { byteSize } from './shared/byte-size.ts'
import { MASK, maskValue } from './shared/mask.ts'
import { optional, position } from './shared/options.ts'

interface Sample {
  bytes: Uint8Array
  complete: boolean
}

export const archive = /* @__PURE__ */ defineMeg({
  name: 'archive',
  description: 'Stores a random sample of exchanges in R2, one JSON object each, without their credentials.',
  options: {
    bucket: optional(v.string(), 'The name of the R2 binding.', 'ARCHIVE'),
    sample: optional(
      v.pipe(v.number(), v.gtValue(0), v.maxValue(1)),
      'The share of exchanges to store; 1 is all.',
      0.01,
    ),
    prefix: optional(
      v.pipe(v.string(), v.regex(/^[\w.-]+(?:\/[\w.-]+)*$/, 'expected a folder such as "archive" or "logs/shop"')),
      'The folder in the bucket.',
      'archive',
    ),
    body: optional(
      v.picklist(['none', 'masked', 'raw']),
      "Whether to store the response's body, in a `.body` object beside the record. `masked` stores only JSON that fits `maxBodySize`, with members masked as headers are. `raw` stores any body as it is, secrets included.",
      'none',
    ),
    maxBodySize: optional(
      v.pipe(byteSize, v.maxValue(1024 * 1024, 'the most is 1 MB')),
      'The most of a body to store, up to 1 MB.',
      '64 KB',
    ),
    mask: optional(v.array(v.string()), 'More headers and JSON members to mask, such as `cf-connecting-ip`.', []),
    position,
  },
  example: `[[meg]]
use = "archive"
when = "responseCode>=500"
bucket = "BUCKET"
sample = 1
body = "masked"`,

  setup({ bucket: binding, sample: share, prefix, body, maxBodySize, mask, position }, setup) {
    const bucketOf = setup.binding('r2', binding)
    const listed = new Set(mask.map((name) => name.toLowerCase()))
    const masked = (name: string, value: string): string =>
      listed.has(name.toLowerCase()) ? MASK : maskValue(name, value)
    const maskedHeaders = (headers: HeaderMap): Record<string, string> =>
      Object.fromEntries(Array.from(headers, ([name, value]) => [name, masked(name, value)]))

    function maskedJson({ bytes, complete }: Sample): string | undefined {
      try {
        const value = complete ? jsonCodec.parse(new TextDecoder().decode(bytes)) : undefined
        return JSON.stringify(value, (name, member) =>
          typeof member === 'string' ? masked(name, member) : masked(name, '') || member,
        )
      } catch {
        // What cannot be parsed cannot be masked.
        return undefined
      }
    }

    return {
      type: 'monitor',
      position,
      async handle(event) {
        if (Math.random() >= share) return
        const { id, request, response, field } = event
        const bucket = bucketOf(event)
        const time = new Date().toISOString()
        const key = `${prefix}/${time.slice(0, 10)}/${time.slice(11, -1)}-${crypto.randomUUID()}`
        const wantsBody = body === 'raw' || (body === 'masked' && response.contentType?.isJson)
        const sample = wantsBody ? await readStart(event.readBody(), maxBodySize) : undefined
        const content = sample && (body === 'raw' ? sample.bytes : maskedJson(sample))
        const { errors, ...summary } = await event.finished

        const record = {
          id,
          time,
          method: field('original.method'),
          url: maskValue('url', field('original.url') ?? ''),
          ...summary,
          errors: errors.map((error) => maskValue('error', error)),
          requestHeaders: maskedHeaders(request.headers),
          responseHeaders: maskedHeaders(response.headers),
          body: content?.length ? { key: `${key}.body`, complete: sample?.complete } : undefined,
        }
        if (content?.length) await bucket.put(`${key}.body`, content)
        await bucket.put(`${key}.json`, JSON.stringify(record), { httpMetadata: { contentType: 'application/json' } })
      },
    }
  },
})

async function readStart(chunks: AsyncIterable<Uint8Array>, limit: number): Promise<Sample> {
  const start = new ByteBuffer(0)
  try {
    for await (const chunk of chunks) {
      const room = limit - start.length
      start.append(chunk.subarray(0, room))
      if (chunk.length > room) return { bytes: start.view(), complete: false }
    }
    return { bytes: start.view(), complete: true }
  } catch {
    // A broken transfer is worth a record too, and the summary tells of it.
    return { bytes: start.view(), complete: false }
  }
}
