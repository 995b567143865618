import { STATUS_CODES } from 'node:http'
import type { BodyText, Capture, HeaderList } from '../capture.ts'

const named = (pairs: Iterable<[string, string]>): object[] => Array.from(pairs, ([name, value]) => ({ name, value }))
const header = (headers: HeaderList, wanted: string): string => headers.find(([name]) => name === wanted)?.[1] ?? ''

function whatIsCut(body: BodyText | undefined): string | undefined {
  if (!body) return 'The body is left out: it is not text, or no rule read it.'
  if (!body.text) return `The body, of ${body.size} bytes, is left out: it is not text.`
  return body.isCut
    ? `The text is cut: it is the first ${Buffer.byteLength(body.text)} of ${body.size} bytes.`
    : undefined
}

/** HAR 1.2, with each exchange's chain under `_megway`. */
export function toHar(captures: Capture[], dropped: number, version: string): object {
  const comment = `Credentials are masked.${dropped ? ` ${dropped} exchanges were dropped for want of room.` : ''}`
  return { log: { version: '1.2', creator: { name: 'Megway', version }, entries: captures.map(entryOf), comment } }
}

function entryOf(capture: Capture): object {
  const {
    startedAt,
    milliseconds,
    method,
    url,
    request,
    requestBody,
    status,
    bytes = -1,
    body,
    changed,
    shadow,
    repairs,
  } = capture
  const headers = capture.response?.headers ?? []
  const steps = capture.steps.map(({ meg, type, outcome, reason }) => ({ meg, type, outcome, reason }))
  const common = { httpVersion: 'HTTP/1.1', cookies: [], headersSize: -1 }
  return {
    startedDateTime: new Date(startedAt).toISOString(),
    time: milliseconds,
    request: {
      ...common,
      method,
      // As a URI, it may hold no brackets outside its host, and a masked value has them.
      url: url.replace(/(?<=\/\/[^/]*\/.*)[^\w.~:/?@!$&'()*+,;=%-]/g, encodeURIComponent),
      headers: named(request.headers),
      queryString: named(URL.parse(url)?.searchParams ?? []),
      postData: requestBody && {
        mimeType: header(request.headers, 'content-type'),
        text: requestBody.text,
        comment: whatIsCut(requestBody),
      },
      bodySize: requestBody?.size ?? Number(header(request.headers, 'content-length')),
    },
    response: {
      ...common,
      status,
      statusText: STATUS_CODES[status] ?? '',
      headers: named(headers),
      content: {
        size: Math.max(bytes, 0),
        mimeType: header(headers, 'content-type'),
        text: body?.text,
        comment: bytes ? whatIsCut(body) : undefined,
      },
      redirectURL: header(headers, 'location'),
      bodySize: bytes,
    },
    cache: {},
    timings: { send: 0, wait: milliseconds, receive: 0 },
    comment: capture.outcome === 'complete' ? undefined : `The exchange is ${capture.outcome}.`,
    _megway: { steps, changed, shadow, repairs },
  }
}
