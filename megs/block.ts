import { HTTPException } from 'hono/http-exception'
import { defineMeg, type RequestEvent } from 'megway'
import { StructuredCondition } from 'megway/core'
import * as v from 'valibot'
import { byteSize, describeSize } from './shared/byte-size.ts'
import { optional } from './shared/options.ts'
import { refusal } from './shared/refusal.ts'
import { isOfResponse } from './shared/response-fields.ts'

const STATUS = 'expected a status from 400 to 599'

export const block = /* @__PURE__ */ defineMeg({
  name: 'block',
  description: 'Refuses requests before any other rule can answer them, and leaves the rest as cacheable as they were.',
  onError: 'fail',
  yields: true,
  options: {
    status: optional(
      v.pipe(v.number(), v.integer(STATUS), v.minValue(400, STATUS), v.maxValue(599, STATUS)),
      'The status of the refusal, from 400 to 599. It is 403 unless given, or 413 with `maxBody`.',
    ),
    maxBody: optional(
      byteSize,
      'Refuse a matching request only if its body, as sent, is larger: bytes, or a size such as `"10 MB"`.',
    ),
  },
  example: `[[meg]]
use = "block"
when = "path=/admin* & !(ip in 192.0.2.0/24)"

[[meg]]
use = "block"
maxBody = "10 MB"`,

  setup({ maxBody, status = maxBody ? 413 : 403 }, setup) {
    if (setup.onError !== 'fail') setup.error('a block cannot be skipped: remove onError', 'onError')
    const late = setup.when && new StructuredCondition(setup.when).fields.find(isOfResponse)
    if (late) setup.error(`it runs before there is a response, so ${late} is missing. Use "respond"`, 'when')

    function refuse({ keepPrivate }: RequestEvent, message: string): Response {
      // Editors see the refusal too, and one may give every response a lifetime.
      keepPrivate()
      return refusal(status, message)
    }

    function handle(event: RequestEvent): Response | undefined {
      if (!maxBody) return refuse(event, status === 404 ? 'Not found.' : 'Access is denied.')
      const message = `The request is larger than ${describeSize(maxBody)}.`
      event.onBodySize((bytes) => {
        if (bytes > maxBody) throw new HTTPException(status as 413, { message, res: refuse(event, message) })
      })
      return undefined
    }

    return { type: 'requestEditor', gate: true, changes: 'headers', handle }
  },
})
