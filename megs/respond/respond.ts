import { defineMeg, type MegEvent, type Setup } from 'megway'
import { HeaderField, MediaType, StructuredCondition, UNKNOWN } from 'megway/core'
import * as v from 'valibot'
import { whyNotSet } from '../shared/idle-headers.ts'
import { headerName, headerValue, httpStatus, optional, table } from '../shared/options.ts'
import { isOfResponse, requestTemplates } from '../shared/response-fields.ts'
import { typeOfFile } from './file-types.ts'

const PLAIN_TEXT = 'text/plain; charset=utf-8'

export const respond = /* @__PURE__ */ defineMeg({
  name: 'respond',
  description:
    "Answers without asking the origin. If its condition can hold only for a response, such as `responseCode=404`, it takes that response's place.",
  onError: 'fail',
  options: {
    status: optional(httpStatus, 'The status.', 200),
    body: optional(v.string(), 'The body. It is plain text unless `headers` gives a Content-Type.', ''),
    file: optional(
      v.string(),
      'A text file in `files/`, in place of `body`. It may hold `%{field}`, and its extension gives the Content-Type.',
    ),
    headers: optional(table(headerName, headerValue), 'The headers.'),
  },
  example: `[[meg]]
use = "respond"
when = "path=/admin* & !(ip in 10.0.0.0/8)"
status = 403
body = "Forbidden"`,

  setup({ status, body, file, headers = {} }, setup) {
    const needsResponse = setup.prepare(() => waitsForResponse(setup))
    const template = needsResponse ? setup.template : requestTemplates(setup)
    const content = template(file === undefined ? body : setup.file(file))
    const templates = Object.entries(headers).map(([name, value]) => [name, template(value)] as const)
    const gives = (header: string): boolean => templates.some(([name]) => name.toLowerCase() === header)
    const defaultType = file === undefined ? body && PLAIN_TEXT : (typeOfFile(file) ?? PLAIN_TEXT)
    if (body && file !== undefined) setup.error('give "body" or "file", not both', 'file')
    if (defaultType && [204, 205, 304].includes(status))
      setup.error(`a ${status} response has no body`, body ? 'body' : 'file')
    if (file !== undefined && !typeOfFile(file) && !gives('content-type'))
      setup.warn(`${file} will be sent as plain text. For another type, give Content-Type in "headers"`, 'file')
    if ([301, 302, 303, 307, 308].includes(status) && !gives('location'))
      setup.warn(`a ${status} response leads nowhere without Location: use "redirect"`, 'status')
    for (const [name] of templates) {
      const reason = whyNotSet(name, 'response')
      if (reason) setup.warn(reason, ['headers', name])
    }

    function handle(event: MegEvent): Response {
      const given = new Headers(templates.map(([header, template]) => [header, template.render(event, { header })]))
      if (defaultType && !given.has('content-type')) given.set('content-type', defaultType)
      const type = MediaType.fromHeader(given.get('content-type') ?? '')
      const text = content.render(event, type ?? 'text')
      if (type && (type.charset || type.essence.startsWith('text/')) && /[^\0-\x7f]/.test(text)) {
        const labelled = new HeaderField(given.get('content-type') as string)
        labelled.setParameter('charset', 'utf-8')
        given.set('content-type', String(labelled))
      }
      return new Response(text || null, { status, headers: given })
    }

    return needsResponse
      ? { type: 'editor', changes: 'headers', handle }
      : { type: 'generator', alwaysAnswers: true, handle }
  },
})

/** Whether the rule's condition can hold only once there is a response. */
function waitsForResponse(setup: Setup): boolean {
  const condition = new StructuredCondition(setup.when)
  const responseField = condition.fields.find(isOfResponse)
  if (!responseField) return false
  if (condition.solvePartly((field) => (isOfResponse(field) ? undefined : UNKNOWN)) === false) return true
  const advice = 'To wait for the response, start the condition with "responseCode=* &" and put the rest in brackets'
  setup.warn(
    `its condition can hold before there is a response, so it answers then, with ${responseField} missing. ${advice}`,
    'when',
  )
  return false
}
