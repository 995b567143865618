import { DATA, FLIGHT, SCRIPT } from '../../shared/types.ts'
import type { Format } from '../formats/format.ts'
import { mapPage } from '../formats/html.ts'
import { FETCHED_DATA, mapData, mapFlight, mapScript } from './responses.ts'

// The formats that only `scripts` maps. Nothing in them says which values are URLs.

export const script: Format = { outward: { when: SCRIPT, map: mapScript } }
export const flight: Format = { outward: { when: FLIGHT, map: mapFlight } }
export const scriptData: Format = { outward: { when: /* @__PURE__ */ [DATA, FETCHED_DATA].join(' | '), map: mapData } }
export const turboStream: Format = { outward: { when: 'content-type=text/vnd.turbo-stream.html', map: mapPage } }
