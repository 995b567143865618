import type { EditorEvent } from 'megway'
import { editFlight } from '../../shared/flight/rows.ts'
import type { Links } from '../links.ts'
import { onBytes } from '../on-bytes.ts'
import { movesPaths, needsBrowserPart, workerStarter } from './browser-part.ts'
import { scriptRewriter } from './rewrite.ts'

export const SCRIPT = 'content-type=*/*javascript | content-type=*/*ecmascript'

/** JSON, and what React Router, Remix and SvelteKit call theirs. */
export const DATA =
  'content-type=*json | content-type=*/*jsonl* | content-type=text/event-stream | content-type=text/x-script | content-type=text/x-turbo | content-type=text/remix-deferred | content-type=text/sveltekit-data'

export function mapScript({ body, field }: EditorEvent, links: Links): void {
  const { mount } = links
  const steps = [links.urls.outward.stream()]
  if (movesPaths(mount)) steps.push(scriptRewriter((path) => links.map(path)))
  if (needsBrowserPart(mount) && field('request.sec-fetch-dest')?.endsWith('worker')) steps.push(workerStarter(mount))
  body.bytes(onBytes(...steps))
}

/** A download is a copy of what the origin stores, which may be loaded back by another road. */
export function mapData({ body, response }: EditorEvent, links: Links): void {
  if (response.headers.field('content-disposition')?.value.toLowerCase() === 'attachment') return
  body.bytes(onBytes(links.urls.outward.stream()))
}

export function mapFlight({ body }: EditorEvent, links: Links): void {
  body.bytes(editFlight(() => links.urls.outward.stream()))
}
