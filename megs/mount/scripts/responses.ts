import type { EditorEvent } from 'megway'
import { editFlight } from '../../shared/flight/rows.ts'
import { adviserOnCode } from '../advice.ts'
import { isDownload } from '../formats/stored-files.ts'
import { onBytes } from '../on-bytes.ts'
import type { TextTransform } from '../scan.ts'
import type { Links } from '../urls/links.ts'
import { movesPaths, needsBrowserPart, workerStarter } from './browser-part.ts'
import { scriptRewriter } from './rewrite.ts'

/** Data that only the request tells from a document. PHP applications often label JSON as plain text. */
export const FETCHED_DATA = '(content-type=text/plain | content-type=*/xml) & request.sec-fetch-dest=empty'

export function mapScript(event: EditorEvent, links: Links): void {
  const { body, field } = event
  const { mount } = links
  const steps = [links.urls.outward.stream()]
  if (event.advise && movesPaths(mount)) steps.push(adviserOnCode(event, mount))
  if (movesPaths(mount)) steps.push(scriptRewriter((path) => links.map(path)))
  if (needsBrowserPart(mount) && isForWorker(field)) steps.push(workerStarter(mount))
  body.bytes(onBytes(...steps))
}

/** Safari sends no Sec-Fetch-Dest before 16.4, and nor does any browser over plain http. */
function isForWorker(field: EditorEvent['field']): boolean {
  return field('request.sec-fetch-dest')?.endsWith('worker') ?? field('request.service-worker') === 'script'
}

export function mapData(event: EditorEvent, links: Links): void {
  if (isDownload(event)) return
  const { body, response } = event
  const map = links.urls.outward.stream()
  body.bytes(onBytes(response.contentType?.essence === 'text/plain' ? ifJson(map) : map))
}

/** Other text may be a file, which an editor would upload again, where nothing maps it back. */
function ifJson(transform: TextTransform): TextTransform {
  let isJson: boolean | undefined
  return (chunk, last) => {
    const first = isJson === undefined && /[^\s\xef\xbb\xbf]/.exec(chunk)?.[0]
    if (first) isJson = first === '{' || first === '['
    return isJson ? transform(chunk, last) : chunk
  }
}

export function mapFlight({ body }: EditorEvent, links: Links): void {
  body.bytes(editFlight(() => links.urls.outward.stream()))
}
