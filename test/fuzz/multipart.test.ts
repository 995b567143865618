import { HTTPException } from 'hono/http-exception'
import { editParts, MalformedHeaderError, MimeError, MultipartReader, MultipartWriter } from 'megway/core'
import { expect } from 'vitest'
import { formatsNamed } from '../../megs/uploads/formats.ts'
import { plainFraming, SameLengthFraming } from '../../megs/uploads/framing.ts'
import { inspectParts } from '../../megs/uploads/inspect.ts'
import { fuzz } from '../support/fuzz.ts'

const DISPOSITION = 'Content-Disposition: form-data; name="f"'
const fragments = [
  ...['\r\n', '\r\n', '\r\n\r\n', '\n', '\r', '-', '--', '--b', '--b--', '--bb', ' ', '\t', 'x', '\xff', '\0', ':'],
  ...['\r\n--b\r\n', '\n--b\n', '\r\n--b--\r\n', '\r\n--b \r\n', 'A: 1\r\n', ' folded\r\n', 'GIF89a', ' '.repeat(600)],
  ...[`\r\n--b\r\n${DISPOSITION}`, `\r\n--b\r\n${DISPOSITION}\r\n\r\n`, '"', '\\', ';', '=', '.php', '.gif', '%22'],
  ...[`\r\n--b\r\n${DISPOSITION}; filename="a.gif"\r\n\r\nGIF89a`, `\r\n--b\r\n${DISPOSITION}; filename="a`],
  ...['"\r\n\r\nGIF89a', '; filename="a.gif"', '; filename=', "; filename*=UTF-8''a", '\r\nContent-Type: image/gif'],
]

const bytesOf = (text) => Buffer.from(text, 'latin1')
const textOf = (bytes) => Buffer.from(bytes).toString('latin1')
const closed = (text) => bytesOf(`${text}\r\n--b--\r\n`)
const run = (step, chunks) => [...chunks.map((chunk) => step(chunk, false)), step(new Uint8Array(), true)]

/** Each part as its headers and its content, or nothing if the body is refused. */
function partsOf(chunks, boundary = 'b') {
  const reader = new MultipartReader(boundary)
  const parts = []
  try {
    for (const event of run((chunk, last) => reader.read(chunk, last), chunks).flat()) {
      if (event.type === 'start') parts.push([String(event.headers), ''])
      else if (event.type === 'data') parts.at(-1)[1] += textOf(event.bytes)
    }
  } catch (error) {
    if (error instanceof MimeError || error instanceof MalformedHeaderError) return undefined
    throw error
  }
  return parts
}

fuzz('a multipart body has the same parts however it is cut', { fragments }, (text, cut) => {
  for (const body of [bytesOf(text), closed(text)]) expect(partsOf(cut(body))).toEqual(partsOf([body]))
})

fuzz('a multipart body that nobody edits keeps its parts', { fragments }, (text, cut) => {
  const parts = partsOf([closed(text)])
  if (!parts) return
  const written = run(
    editParts('b', () => {}),
    cut(closed(text)),
  )
  expect(partsOf(written)).toEqual(parts)
})

function inspected(chunks, framing = plainFraming(new MultipartWriter('n'))) {
  const policy = { maxFieldSize: 1000, maxFiles: 2, formats: formatsNamed('image/gif') }
  try {
    return textOf(Buffer.concat(run(inspectParts('b', framing, policy), chunks)))
  } catch (error) {
    if (error instanceof HTTPException) return undefined
    throw error
  }
}

fuzz('another parser finds no file that uploads has not checked', { fragments, longest: 10 }, async (text, cut) => {
  const output = inspected([closed(text)])
  expect(inspected(cut(closed(text)))).toBe(output)
  if (output === undefined) return
  const headers = { 'content-type': 'multipart/form-data; boundary=n' }
  const form = await new Response(bytesOf(output), { headers }).formData().catch(() => new FormData())
  const files = [...form.values()].filter((value) => value instanceof File && (value.size || value.name))
  expect(files.length).toBeLessThanOrEqual(2)
  for (const file of files) {
    expect(file.name).toMatch(/^[^.]*$|\.gif$/i)
    expect(await file.text()).toMatch(/^GIF89a/)
  }
})

fuzz('an upload that keeps its length has the parts of one that does not', { fragments, longest: 10 }, (text, cut) => {
  const body = closed(text)
  const output = inspected(cut(body), new SameLengthFraming('n'))
  if (output === undefined) return
  expect(output).toHaveLength(body.length)
  // A type is corrected only as far as there is room, and with bare line feeds a final CR reads as a line end.
  const summary = (written) =>
    partsOf([bytesOf(written)], 'n').map(([headers, content]) => [
      headers.replace(/^content-type:.*\r\n/im, ''),
      content.replace(/\r+$/, ''),
    ])
  expect(summary(output)).toEqual(summary(inspected([body])))
})
