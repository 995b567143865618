import { execFileSync } from 'node:child_process'
import { editParts, MimeObject } from 'megway/core'
import { describe, expect, it } from 'vitest'
import { corpusFile, corpusNames, corpusPath } from '../support/corpora.ts'

describe('form-uploads', () => {
  const boundaryOf = (body) => `${body}`.match(/^--(.*?)\r?$/m)[1]
  const lines = (bytes) => `${Buffer.from(bytes)}`.replaceAll('\r\n', '\n')

  it.each(corpusNames('form-uploads').filter((name) => !name.endsWith('.http')))('%s, whole and streamed', (name) => {
    const body = corpusFile('form-uploads', name, 'request.http')
    const form = MimeObject.fromBoundary(boundaryOf(body), body)
    const field = (key) => Buffer.from(form.partByParameter('content-disposition', 'name', key).content)
    for (const key of ['file1', 'file2']) expect(field(key)).toEqual(corpusFile('form-uploads', name, `${key}.png`))
    expect(lines(field('text'))).toBe(lines(corpusFile('form-uploads', name, 'text.txt')).replace(/\n$/, ''))
    expect(Buffer.from(form.toBytes())).toEqual(body)

    for (const size of [1, 7, 1000]) {
      const seen = {}
      const step = editParts(boundaryOf(body), ({ name, edit }) =>
        edit((chunk) => {
          seen[name] = Buffer.concat([seen[name] ?? Buffer.of(), chunk])
          return chunk
        }),
      )
      for (let at = 0; at < body.length; at += size) step(body.subarray(at, at + size), at + size >= body.length)
      expect(seen).toEqual({ file1: field('file1'), file2: field('file2'), text: field('text') })
    }
  })

  it('a file name with a full Windows path', () => {
    const body = corpusFile('form-uploads/ie7_full_path_request.http')
    const part = MimeObject.fromBoundary(boundaryOf(body), body).partByParameter(
      'content-disposition',
      'name',
      'cb_file_upload_multiple',
    )
    expect(part.headers.field('content-disposition').getParameter('filename')).toMatch(
      /Sellersburg Town Council Meeting 02-22-2010doc\.doc$/,
    )
  })
})

describe('mime-messages', () => {
  // Refused with a message, where Python guesses and records a defect.
  const REFUSED = {
    'msg_15.txt': 'does not occur', // An inner multipart reuses the outer boundary.
    'msg_17.txt': 'does not occur',
    'msg_19.txt': 'line 1: expected "Name: value"', // It has no headers.
    'msg_25.txt': 'has no boundary parameter',
    'msg_31.txt': 'does not occur',
    'msg_35.txt': 'line 4: expected "Name: value"', // No empty line ends the headers.
    'msg_38.txt': 'ends before the boundary', // Inner multiparts are never closed.
    'msg_39.txt': 'does not occur', // An inner multipart reuses the outer boundary.
    'msg_41.txt': 'has no boundary parameter',
    'msg_47.txt': 'line 2: expected "Name: value"', // No empty line ends a part's headers.
  }

  // Python's parser is the second opinion. It opens message/* parts, which are content here.
  const SECOND_OPINION = `
import email, json, sys
def tree(m):
    if m.get_content_maintype() == 'message': return None
    return [tree(p) for p in m.get_payload()] if m.is_multipart() else m.get_payload(decode=True).decode('latin1')
print(json.dumps([tree(email.message_from_bytes(open(path, 'rb').read())) for path in sys.argv[1:]]))`
  const names = corpusNames('mime-messages')
  const opinions = JSON.parse(
    `${execFileSync('python3', ['-c', SECOND_OPINION, ...names.map((name) => corpusPath('mime-messages', name))])}`,
  )
  const tree = (object, opinion) => {
    if (opinion === null) return null
    return Array.isArray(opinion)
      ? object.parts.map((part, i) => tree(part, opinion[i]))
      : Buffer.from(object.content).toString('latin1')
  }

  it.each(names.map((name, i) => [name, opinions[i]]))('%s', (name, opinion) => {
    const bytes = corpusFile('mime-messages', name)
    if (REFUSED[name]) return expect(() => MimeObject.parse(bytes)).toThrow(REFUSED[name])
    const object = MimeObject.parse(bytes)
    expect(tree(object, opinion)).toEqual(opinion)
    expect(Buffer.from(object.toBytes())).toEqual(bytes)
  })
})
