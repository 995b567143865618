import type { RequestEvent } from 'megway'
import type { Part } from 'megway/core'
import { throughDeflate } from '../frameworks/mediawiki.ts'
import { onBytes } from '../on-bytes.ts'
import type { Format } from './format.ts'

// What a visitor saves may hold any URL that a page showed.

/** Past this, the engine's default `bodyLimit`, an edited body has no Content-Length, which some origins need. */
const LARGE = 8 * 1024 * 1024

export const multipart: Format = {
  inward: {
    takes: ({ request: { contentType: type } }) =>
      type?.essence === 'multipart/form-data' && type.parameters.has('boundary'),
    map(event, { urls: { inward } }) {
      if (isFile(event) || isTooLarge(event)) return
      event.body.parts((part) => isField(part) && part.edit(onBytes(throughDeflate(inward), inward.stream())))
    },
  },
}

/** A form, JSON, or text that a script posts. */
export const fields: Format = {
  inward: {
    takes({ request: { contentType: type, method } }, { mount }) {
      if (!type) return false
      // `fetch` and `sendBeacon` call any string text/plain. A PUT of either type is more likely a file.
      const isText = type.essence === 'text/plain' || (mount.scripts && type.essence.endsWith('/xml'))
      return (isText && method === 'POST') || type.isJson || type.essence === 'application/x-www-form-urlencoded'
    },
    map(event, { mount, urls }) {
      if (isFile(event) || (!mount.scripts && isTooLarge(event))) return
      event.body.bytes(onBytes(urls.inward.stream()))
    },
  },
}

const isFile = ({ peek }: RequestEvent): boolean => Boolean(peek('request.content-disposition'))

function isTooLarge({ peek, advise }: RequestEvent): boolean {
  const isLarge = Number(peek('request.content-length')) > LARGE
  if (isLarge)
    advise?.('an upload of over 8 MB goes to the origin as it is, so a public URL in its fields is not mapped back')
  return isLarge
}

/** A file is the visitor's own, and stays as it is. A browser gives the name "blob" to data that a script made. */
const isField = ({ filename, headers }: Part): boolean =>
  filename === undefined || (filename === 'blob' && /json/i.test(headers.get('content-type') ?? ''))
