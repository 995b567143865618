import { STATUS_CODES } from 'node:http'
import type { Capture, HeaderList } from './capture.ts'

const named = (pairs: Iterable<[string, string]>): object[] => Array.from(pairs, ([name, value]) => ({ name, value }))
const header = (headers: HeaderList, wanted: string): string => headers.find(([name]) => name === wanted)?.[1] ?? ''

/** HAR 1.2, with each exchange's chain under `_megway`. */
export function toHar(captures: Capture[], version: string): object {
  const entries = captures.map(
    ({ startedAt, milliseconds, method, url, request, response, status, bytes, body, steps, repairs }) => ({
      startedDateTime: new Date(startedAt).toISOString(),
      time: milliseconds,
      request: {
        method,
        url,
        httpVersion: 'HTTP/1.1',
        cookies: [],
        headers: named(request.headers),
        queryString: named(new URL(url).searchParams),
        headersSize: -1,
        bodySize: -1,
      },
      response: {
        status,
        statusText: STATUS_CODES[status] ?? '',
        httpVersion: 'HTTP/1.1',
        cookies: [],
        headers: named(response.headers),
        content: {
          size: body === undefined ? bytes : Buffer.byteLength(body),
          mimeType: header(response.headers, 'content-type'),
          text: body,
        },
        redirectURL: header(response.headers, 'location'),
        headersSize: -1,
        bodySize: bytes,
      },
      cache: {},
      timings: { send: 0, wait: milliseconds, receive: 0 },
      _megway: { steps: steps.map(({ meg, type, outcome, reason }) => ({ meg, type, outcome, reason })), repairs },
    }),
  )
  return { log: { version: '1.2', creator: { name: 'Megway', version }, entries } }
}
