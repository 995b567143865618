import fc from 'fast-check'
import {
  Cookie,
  decodeTransfer,
  detectEncoding,
  editParts,
  encodeTransfer,
  HeaderField,
  HttpRequestHeader,
  LimitError,
  MalformedHeaderError,
  MediaType,
  MimeError,
  MimeHeader,
  MimeObject,
  MultipartReader,
  MultipartWriter,
  SetCookie,
} from 'megway/core'
import { describe, expect, it } from 'vitest'

const bytes = (text) => Uint8Array.from(Buffer.from(text, 'latin1'))
const text = (data) => Buffer.from(data).toString('latin1')

const MESSAGE = [
  'content-type:  multipart/mixed;\n boundary="out"\n\npreamble',
  '--out \nContent-Disposition: form-data; name="a"\nContent-Transfer-Encoding: BASE64\n\naGVs\nbG8=',
  '--out\nContent-Type: multipart/alternative; boundary=outer\n',
  '--outer\nContent-ID: <deep>\nContent-Transfer-Encoding: quoted-printable\n\ncaf=E9 =\nau lait  \n--outer--',
  '--out--\nepilogue',
].join('\n')

describe('MimeObject', () => {
  it('finds and decodes nested parts, and serialises unchanged to the same bytes', () => {
    const object = MimeObject.parse(bytes(MESSAGE))
    expect(text(object.partByParameter('content-disposition', 'NAME', 'a').content)).toBe('hello')
    expect(text(object.partByHeader('content-id', '<deep>').content)).toBe('café au lait')
    expect(object.partByHeader('content-type', 'multipart/alternative').parts).toHaveLength(1)
    expect(object.partByHeader('content-id', 'none')).toBeUndefined()
    expect(text(object.toBytes())).toBe(MESSAGE)
  })

  it('rewrites only the part that changed, in its own transfer encoding', () => {
    const object = MimeObject.parse(bytes(MESSAGE))
    object.parts[0].content = bytes('bye')
    expect(text(object.toBytes())).toBe(MESSAGE.replace('aGVs\nbG8=', 'Ynll'))
  })

  it('takes a new boundary when content holds the old one', () => {
    const object = MimeObject.fromBoundary('b', bytes('--b\r\n\r\none\r\n--b--'))
    expect(text(object.toBytes())).toBe('--b\r\n\r\none\r\n--b--')
    object.parts[0].content = bytes('x\r\n--b\r\ny')
    expect(MimeObject.parse(object.toBytes()).parts.map(({ content }) => text(content))).toEqual(['x\r\n--b\r\ny'])
  })

  it('takes a body without headers as plain text', () => {
    const object = MimeObject.parse(bytes('A: 1\n\nb'), { headers: false })
    expect([object.headers.get('content-type'), text(object.content), text(object.toBytes())]).toEqual([
      'text/plain; charset=US-ASCII',
      'A: 1\n\nb',
      'A: 1\n\nb',
    ])
  })

  it('gives such a body its headers when it becomes a part', () => {
    const whole = Object.assign(new MimeObject(), {
      parts: [MimeObject.parse(bytes('plain words'), { headers: false })],
    })
    expect(text(MimeObject.parse(whole.toBytes()).parts[0].content)).toBe('plain words')
  })

  it('names what is wrong, and enforces its limits', () => {
    const parse = (source) => () => MimeObject.parse(bytes(source))
    const multipart = (boundary, parts) =>
      `Content-Type: multipart/mixed; boundary=${boundary}\n\n${parts.map((part) => `--${boundary}\n${part}\n`).join('')}--${boundary}--`
    const nested = (depth) => (depth ? multipart(`b${depth}`, [nested(depth - 1)]) : '\nleaf')
    expect(parse('Content-Type: multipart/mixed\n\n')).toThrow('no boundary')
    expect(parse(multipart('b', ['\nx']).slice(0, -5))).toThrow('part 1 ends before')
    expect(parse(multipart('b', Array(1000).fill('\nx')))().parts).toHaveLength(1000)
    expect(parse(multipart('b', Array(1001).fill('\nx')))).toThrow('MIME parts (1000 parts)')
    expect(parse(nested(16))).not.toThrow()
    expect(parse(nested(17))).toThrow('MIME depth (16 levels)')
    expect(() => parse('Content-Transfer-Encoding: x-uue\n\n')().content).toThrow('x-uue')
  })

  const awkward = fc
    .array(fc.constantFrom('a', ' ', '\t', '=', '\r', '\n', '\r\n', '--', '\xff', '\0', 'x'.repeat(70)), {
      maxLength: 30,
    })
    .map((pieces) => pieces.join(''))

  it('round-trips any tree', () => {
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 3 },
        fc.tuple(
          fc.constantFrom('7bit', '8bit', 'binary', 'base64', 'quoted-printable'),
          awkward.map((content) => `${content}.`),
        ),
        fc.record({ parts: fc.array(tie('tree'), { maxLength: 3 }) }),
      ),
    }))
    const build = (node) =>
      node.parts
        ? Object.assign(new MimeObject(), { parts: node.parts.map(build) })
        : Object.assign(new MimeObject([['Content-Transfer-Encoding', node[0]]]), { content: bytes(node[1]) })
    const read = (object) =>
      object.type.value.startsWith('multipart')
        ? { parts: object.parts.map(read) }
        : [object.headers.get('content-transfer-encoding'), text(object.content)]
    fc.assert(
      fc.property(tree, (node) => {
        const written = build(node).toBytes()
        expect(read(MimeObject.parse(written))).toEqual(node)
        expect(text(MimeObject.parse(written).toBytes())).toBe(text(written))
      }),
      { seed: 1, numRuns: 300 },
    )
  })

  it('keeps encoded lines short and printable', () => {
    fc.assert(
      fc.property(fc.constantFrom('base64', 'quoted-printable'), awkward, (encoding, content) => {
        const encoded = encodeTransfer(bytes(content), encoding)
        expect(text(decodeTransfer(encoded, encoding))).toBe(content)
        for (const line of text(encoded).split('\r\n')) expect(line).toMatch(/^(?:[\t -~]{0,75}[!-~])?$/)
      }),
      { seed: 2, numRuns: 1000 },
    )
  })
})

describe('streaming multipart', () => {
  function readAll(chunks) {
    const reader = new MultipartReader('bd')
    const parts = []
    for (const event of chunks.flatMap((chunk, i) => reader.read(bytes(chunk), i === chunks.length - 1))) {
      if (event.type === 'start') parts.push([`${event.headers}`, ''])
      if (event.type === 'data') parts.at(-1)[1] += text(event.bytes)
    }
    return parts
  }
  const cutsOf = (body) => [
    [...body],
    ...Array.from({ length: body.length + 1 }, (_, at) => [body.slice(0, at), body.slice(at)]),
  ]

  it('reads what MimeObject reads, under every chunking', () => {
    const content = fc
      .array(fc.constantFrom('x', '\r', '\n', '\r\n', '-', '--b', '\r\n--bdx', '\n--bd-x', '\n--bd \tx'), {
        maxLength: 5,
      })
      .map((pieces) => pieces.join(''))
    const part = fc
      .tuple(fc.constantFrom('', 'A: 1\r\n', 'A: 1\nB: 2\n'), content)
      .map(([head, body]) => `${head}\r\n${body}`)
    fc.assert(
      fc.property(
        fc.array(fc.oneof(part, fc.constantFrom('', 'A: 1')), { maxLength: 3 }),
        fc.constantFrom('\r\n', '\n', ' \r\n'),
        fc.constantFrom('', 'pre\r\n'),
        fc.constantFrom('', '\r\n', '\r\nend'),
        (parts, lineEnd, preamble, epilogue) => {
          const body = `${preamble}${parts.map((source) => `--bd${lineEnd}${source}${lineEnd.replace(' ', '')}`).join('')}--bd--${epilogue}`
          const expected = MimeObject.fromBoundary('bd', bytes(body)).parts.map(({ headers, content }) => [
            `${headers}`,
            text(content),
          ])
          expect(expected).toHaveLength(parts.length)
          for (const chunks of cutsOf(body)) expect(readAll(chunks)).toEqual(expected)
        },
      ),
      { seed: 3, numRuns: 300 },
    )
  })

  it('holds back nothing but a possible boundary, and refuses a body that is cut short', () => {
    const reader = new MultipartReader('bd')
    reader.read(new MultipartWriter('bd').part(new MimeHeader('A: 1')))
    expect(text(reader.read(bytes('data\r\n--b')).at(-1).bytes)).toBe('data')
    expect(() => reader.read(bytes(''), true)).toThrow('ends before its closing boundary')
  })

  it('finds no part between two boundary lines in a row', () => {
    const body = '--bd\r\n--bd\r\n\r\nx\r\n--bd\r\n--bd--'
    expect(MimeObject.fromBoundary('bd', bytes(body)).parts).toHaveLength(1)
    for (const chunks of cutsOf(body)) expect(readAll(chunks)).toEqual([['\r\n', 'x']])
  })

  it('writes changed headers, and untouched ones as they were', () => {
    const step = editParts('bd', ({ headers }) => headers.has('b') && headers.set('B', '3'))
    expect(text(step(bytes('--bd\r\na:1\r\n\r\nx\r\n--bd\r\nb:2\r\n\r\ny\r\n--bd--'), true))).toBe(
      '--bd\r\na:1\r\n\r\nx\r\n--bd\r\nB: 3\r\n\r\ny\r\n--bd--\r\n',
    )
  })
})

describe('media types', () => {
  it('parses as browsers do', () => {
    expect(`${MediaType.parse(' Text/HTML ;Charset="a\\"b" x;charset=no;bad name=1;k=v ')}`).toBe(
      'text/html;charset="a\\"b";k=v',
    )
    expect(`${MediaType.fromHeader('text/html;charset=gbk, */*, text/html')}`).toBe('text/html;charset=gbk')
    expect(MediaType.parse('text')).toBeUndefined()
  })

  it.each([
    ['text/html;charset=gbk', '\xef\xbb\xbf', 'utf-8'],
    ['text/html;charset=latin1', '<meta charset=gbk>', 'windows-1252'],
    [
      'text/html;charset=bogus',
      '<!-- <meta charset=big5> --><p a="<meta charset=big5>"><meta charset=x-sjis>',
      'shift_jis',
    ],
    ['text/html', '<meta content="text/html; charset=utf-16" http-equiv=Content-Type>', 'utf-8'],
    ['application/rss+xml', '<?xml version="1.0" encoding=\'KOI8-R\'?>', 'koi8-r'],
    ['text/css', '@charset "iso-8859-7";', 'iso-8859-7'],
    ['text/plain', '<meta charset=gbk>', undefined],
  ])('detects the encoding of %s %j', (type, start, encoding) =>
    expect(detectEncoding(bytes(start), MediaType.parse(type))).toBe(encoding),
  )
})

it('gives a result or an error of its own for random bytes', () => {
  const fragment = fc.oneof(
    fc.constantFrom(
      'Content-Type: multipart/mixed; boundary=b\n',
      'Content-Transfer-Encoding: base64\n',
      'Content-Transfer-Encoding: quoted-printable\n',
      '\n',
      '\r\n',
      '--b',
      '--b\n',
      '--b--',
      '=',
      '"',
      ';',
      "f*=x''%",
      'GET / HTTP/1.1\n',
      '<meta ',
      'charset=',
      'a: ',
    ),
    fc.uint8Array({ maxLength: 4 }).map(text),
  )
  const walk = (object) => [object.content, object.toBytes(), object.parts.map(walk)]
  const parsers = [
    (source) => walk(MimeObject.parse(bytes(source))),
    (source) => editParts('b', () => {})(bytes(source), true),
    (source) => new HttpRequestHeader(bytes(source)).splitFields('a'),
    (source) => [
      `${new HeaderField(source)}`,
      [...new Cookie(source)],
      new SetCookie(`a=b; expires=${source}`).expires,
    ],
    (source) => [MediaType.fromHeader(source), detectEncoding(bytes(source), MediaType.parse('text/html'))],
  ]
  fc.assert(
    fc.property(fc.array(fragment, { maxLength: 14 }), fc.constantFrom(...parsers), (fragments, parse) => {
      try {
        return parse(fragments.join('')) !== undefined
      } catch (error) {
        return [MimeError, MalformedHeaderError, LimitError].some((kind) => error instanceof kind)
      }
    }),
    { seed: 4, numRuns: 10_000 },
  )
})

it.each([
  ['name="a\\"', 'a\\', undefined],
  ['name="a\\"; filename="b\\"', 'a\\', 'b\\'],
  ['name="a"; filename="b\\"c"', 'a', 'b"c'],
])('shows a part with %s under the names that its sender meant', (parameters, name, filename) => {
  const seen = []
  const body = `--b\r\nContent-Disposition: form-data; ${parameters}\r\n\r\n\r\n--b--`
  editParts('b', (part) => seen.push([part.name, part.filename]))(new TextEncoder().encode(body), true)
  expect(seen).toEqual([[name, filename]])
})
