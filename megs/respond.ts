import { defineMeg, type MegEvent } from 'megway'
import { HeaderField, MediaType, StructuredCondition, UNKNOWN } from 'megway/core'
import * as v from 'valibot'
import { headerName, headerValue, httpStatus, optional, table } from './shared/options.ts'

export const respond = /* @__PURE__ */ defineMeg({
  name: 'respond',
  description:
    "Answers without asking the origin. If its condition can hold only for a response, such as `responseCode=404`, it takes that response's place.",
  onError: 'fail',
  options: {
    status: optional(httpStatus, 'The status.', 200),
    body: optional(v.string(), 'The body. It is plain text unless `headers` gives a Content-Type.', ''),
    headers: optional(table(headerName, headerValue), 'The headers.'),
  },
  example: `[[meg]]
use = "respond"
when = "path=/admin* & !(ip in 10.0.0.0/8)"
status = 403
body = "Forbidden"`,

  setup({ status, body, headers = {} }, setup) {
    const content = setup.template(body)
    const templates = Object.entries(headers).map(([name, value]) => [name, setup.template(value)] as const)
    if (body && [204, 205, 304].includes(status)) setup.error(`a ${status} response has no body`, 'body')

    function handle(event: MegEvent): Response {
      const given = new Headers(templates.map(([header, template]) => [header, template.render(event, { header })]))
      if (body && !given.has('content-type')) given.set('content-type', 'text/plain; charset=utf-8')
      const type = MediaType.fromHeader(given.get('content-type') ?? '')
      const text = content.render(event, type ?? 'text')
      if (type && (type.charset || type.essence.startsWith('text/')) && /[^\0-\x7f]/.test(text)) {
        const labelled = new HeaderField(given.get('content-type') as string)
        labelled.setParameter('charset', 'utf-8')
        given.set('content-type', String(labelled))
      }
      return new Response(text || null, { status, headers: given })
    }

    return needsResponse(setup.when)
      ? { type: 'editor', changes: 'headers', handle }
      : { type: 'generator', alwaysAnswers: true, handle }
  },
})

/** Whether the condition can hold only once there is a response. */
function needsResponse(when: string | undefined): boolean {
  const ofResponse = (field: string): boolean => /^response(?:code$|\.)/i.test(field)
  const condition = new StructuredCondition(when)
  return (
    condition.fields.some(ofResponse) &&
    condition.solvePartly((field) => (ofResponse(field) ? undefined : UNKNOWN)) === false
  )
}
