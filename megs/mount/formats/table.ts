import type { EditorEvent, MegPart, RequestEvent } from 'megway'
import { flight, script, scriptData, turboStream } from '../scripts/formats.ts'
import type { Links } from '../urls/links.ts'
import type { Mount } from '../urls/site.ts'
import type { LinkAttributes } from './attributes.ts'
import { dash } from './dash.ts'
import { manifest, page, robots, stylesheet, xml } from './documents.ts'
import { eventStream } from './event-stream.ts'
import type { Format } from './format.ts'
import { fields, multipart } from './forms.ts'
import { hls } from './hls.ts'
import { discovery } from './oauth.ts'
import { isFileTransfer } from './stored-files.ts'
import { webdav } from './webdav.ts'

/** A body is mapped as the first of these that takes it. One that none takes passes unread, and so does a stored file. */
export function formatsOf(mount: Mount): Format[] {
  const path = decodeURIComponent(mount.prefix)
  return [
    discovery(path),
    page,
    stylesheet,
    webdav,
    hls,
    dash,
    xml,
    manifest(path),
    robots(path),
    eventStream(mount.scripts),
    ...(mount.scripts ? [script, flight, scriptData, turboStream] : []),
    multipart,
    fields,
  ]
}

/** The responses that a format has taken, by their headers: one exchange may have several in turn. */
const taken = /* @__PURE__ */ new WeakSet<object>()

/** An editor for each format, so that the engine knows from their conditions which responses it may pass on unread. */
export function responseEditors(
  formats: readonly Format[],
  linksFor: (event: EditorEvent) => Links,
  attributes: LinkAttributes,
): MegPart[] {
  return formats
    .flatMap(({ outward }) => outward ?? [])
    .map(({ when, map }) => ({
      type: 'editor',
      follows: true,
      ignoresNoTransform: true,
      when,
      handle(event: EditorEvent) {
        if (taken.has(event.response.headers)) return undefined
        taken.add(event.response.headers)
        // Private, since a shared cache would give the unmapped copy to browsers.
        if (event.request.method !== 'PUT' && event.response.status < 300 && isFileTransfer(event))
          return event.keepPrivate()
        return map(event, linksFor(event), attributes)
      },
    }))
}

export function mapRequestBody(formats: readonly Format[], event: RequestEvent, links: Links): void {
  if (isFileTransfer(event)) return
  formats.find(({ inward }) => inward?.takes(event, links))?.inward?.map(event, links)
}
