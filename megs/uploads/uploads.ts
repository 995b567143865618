import { defineMeg } from 'megway'
import * as v from 'valibot'
import { byteSize, describeSize } from '../shared/byte-size.ts'
import { optional } from '../shared/options.ts'
import { FORMATS, formatsNamed } from './formats.ts'
import { framingFor } from './framing.ts'
import { inspectParts } from './inspect.ts'
import { readMultipartType, refuse } from './syntax.ts'

export const uploads = /* @__PURE__ */ defineMeg({
  name: 'uploads',
  description: 'Limits the size, number and type of uploaded files as they stream, in constant memory.',
  priority: 85,
  onError: 'fail',
  options: {
    maxSize: optional(
      byteSize,
      'The most for a whole body, multipart or not: bytes, or a size such as `"10 MB"`.',
      '100 MB',
    ),
    maxFileSize: optional(byteSize, 'The most for one file.'),
    maxFieldSize: optional(byteSize, 'The most for a part that is not a file.', '1 MB'),
    maxFiles: optional(
      v.pipe(v.number(), v.integer(), v.minValue(0)),
      'The most files. A body never has more than 1,000 parts.',
    ),
    types: optional(
      v.pipe(v.array(v.string()), v.nonEmpty('to allow no files, write maxFiles = 0')),
      'The media types to allow, such as `application/pdf` or `image/*`. SVG can hold scripts, so it has to be named. A type that cannot be recognised is an error that lists those that can.',
    ),
    onlyMultipart: optional(
      v.boolean(),
      'Refuse other bodies. Otherwise only `maxSize` applies to them, so set this if the origin also takes a file as a bare body.',
      false,
    ),
  },
  example: `[[meg]]
use = "uploads"
when = "path=/upload"
types = ["image/*", "application/pdf"]
maxFiles = 3
maxFileSize = "5 MB"`,

  setup({ maxSize, types, onlyMultipart, ...limits }, setup) {
    for (const [index, type] of types?.entries() ?? []) {
      if (formatsNamed(type).length) continue
      const known = FORMATS.map((format) => format.type).join(', ')
      setup.error(`"${type}" cannot be recognised by content. These can: ${known}`, ['types', index])
    }
    if (limits.maxFileSize && limits.maxFileSize > maxSize)
      setup.warn(`no file can be this large while maxSize is ${describeSize(maxSize)}`, 'maxFileSize')
    const policy = { ...limits, formats: types?.flatMap(formatsNamed) }

    function checkSize(bytes: number): void {
      if (bytes > maxSize) refuse(413, `The request is larger than ${describeSize(maxSize)}.`)
    }

    return {
      type: 'requestEditor',
      when: 'method!=GET & method!=HEAD',
      handle({ request, body, peek, ownTally }) {
        ownTally() // Only a refusal counts, and not the new boundary.
        const length = peek('original.request.transfer-encoding') ? undefined : peek('original.request.content-length')
        if (length === '0') return
        checkSize(Number(length ?? 0))
        const type = readMultipartType(peek('request.content-type') ?? '')
        const coding = peek('request.content-encoding')
        // The runtime holds a client to the length that it declared.
        if (!type && !onlyMultipart && length && !coding) return

        const framing = type && framingFor(type.boundary, coding ? 0 : Number(length ?? 0))
        const inspect = framing && inspectParts(type.boundary, framing, policy)
        if (framing) request.headers.set('content-type', `${type.essence}; boundary=${framing.boundary}${type.others}`)
        let size = 0
        function check(chunk: Uint8Array, last: boolean): Uint8Array {
          size += chunk.length
          checkSize(size)
          if (!inspect && onlyMultipart && size) refuse(415, 'The request must be multipart.')
          return inspect ? inspect(chunk, last) : chunk
        }
        try {
          body.bytes(check, { keepsLength: framing?.keepsLength })
        } catch (error) {
          if (!coding) throw error
          refuse(415, 'The Content-Encoding is not supported.')
        }
      },
    }
  },
})
