import { defineMeg, type EditorEvent, type RequestEvent } from 'megway'
import type { MediaType } from 'megway/core'
import * as v from 'valibot'
import { optional } from '../shared/options.ts'
import { HTML } from '../shared/types.ts'
import { Fragments, type Limits } from './fragments.ts'
import { limitFreshness } from './freshness.ts'
import { parseTemplate } from './parse.ts'
import { textOf } from './text.ts'

const CAPABILITY = 'megway="ESI/1.0"'
const ASSEMBLED = /* @__PURE__ */ Symbol('esi assembled')

export const esi = /* @__PURE__ */ defineMeg({
  name: 'esi',
  description: 'Assembles an HTML page from fragments with Edge Side Includes.',
  options: {
    origins: optional(
      v.array(
        v.pipe(
          v.string(),
          v.check(isOrigin, 'expected an origin with no path, such as "https://widgets.example.com"'),
          v.transform((origin) => new URL(origin).origin),
        ),
      ),
      "Other origins that fragments may come from. They get none of the visitor's headers and have 10 seconds to answer. No rule runs on their fragments, and ESI markup in them is left as it is.",
      [],
    ),
    maxDepth: optional(
      v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(8)),
      'How many levels deep includes may go, up to 8. A deeper one fails.',
      3,
    ),
    maxIncludes: optional(
      v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(1000)),
      "The most fragment requests for one page, counting nested ones, `alt` and redirects. Further ones fail. Cloudflare's free plan allows a request 50 subrequests in all.",
      32,
    ),
  },
  example: `[[meg]]
use = "esi"
when = "path=/shop/*"
maxIncludes = 10`,

  setup: () => [
    { type: 'requestEditor', changes: 'headers', handle: announce },
    { type: 'editor', when: HTML, outsideEffects: true, handle: assemble },
  ],
})

/** Edge Architecture 1.0, 2.1. Symfony and others write ESI tags only for a proxy that says it knows them. */
function announce({ request, peek, ownTally }: RequestEvent): void {
  ownTally() // Only an assembled page counts.
  const earlier = peek('request.surrogate-capability')
  if (earlier?.includes(CAPABILITY)) return
  request.headers.set('surrogate-capability', earlier ? `${earlier}, ${CAPABILITY}` : CAPABILITY)
}

function isOrigin(text: string): boolean {
  const url = URL.parse(text)
  return url !== null && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/` && !text.includes('*')
}

async function assemble(event: EditorEvent, limits: Limits): Promise<Response | undefined> {
  const { body, response } = event
  // A second pass would obey markup in the fragments of other origins.
  if (event.data.has(ASSEMBLED)) event.reject('another esi rule has assembled the page')
  // Only a page without includes has an ETag to confirm.
  if (response.confirmed) return undefined
  event.mayReject()
  const pieces = parseTemplate(await body.readText())
  if (pieces.length === 1) event.reject('the page has no ESI markup')
  const writer = body.textWriter()
  const pageType = response.contentType as MediaType

  const fragments = new Fragments(event, limits)
  try {
    const parts = await Promise.all(pieces.map((piece) => (typeof piece === 'string' ? piece : fragments.open(piece))))
    const failure = parts.find((part) => part instanceof Error)
    if (failure) return badGateway(event, failure)

    event.data.set(ASSEMBLED, true)
    response.headers.remove('surrogate-control')
    if (fragments.headers.size) limitFreshness(response.headers, [...fragments.headers])
    // A write is costly, and markup that leaves nothing can cut a page into many thousands of pieces.
    let unwritten = ''
    for (const part of parts) {
      if (typeof part === 'string') unwritten += part
      if (!(part instanceof Response)) continue
      await writer.write(unwritten)
      unwritten = ''
      for await (const text of textOf(part, pageType)) await writer.write(text)
    }
    await writer.write(unwritten)
    return undefined
  } finally {
    fragments.close()
  }
}

/** ESI 1.0, 3.1: the template has said that the page is no good without this fragment, whatever `onError` says. */
function badGateway({ id, peek }: EditorEvent, { message }: Error): Response {
  const path = peek('original.path')
  console.error(JSON.stringify({ megway: 'error', id, path, source: 'esi', error: message, action: 'answered 502' }))
  return new Response(`502 Bad Gateway\nRequest id: ${id}\n`, {
    status: 502,
    headers: { 'content-type': 'text/plain; charset=utf-8', 'cache-control': 'no-store', 'x-request-id': id },
  })
}
