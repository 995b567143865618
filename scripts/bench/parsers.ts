import * as core from '../../src/core/index.ts'
import type { Measurement } from './footprint.ts'
import { median } from './results.ts'

const html = core.MediaType.parse('text/html') as core.MediaType
const bytes = (text: string): Uint8Array => new TextEncoder().encode(text)
const multipart = (parts: number, size: number): Uint8Array =>
  bytes(`${`--b\r\nA: 1\r\n\r\n${'-x\r\n--'.repeat(size)}\r\n`.repeat(parts)}--b--`)
const solving = (source: string, value: string): (() => unknown) => {
  const condition = new core.StructuredCondition(source)
  return () => condition.solve({ a: value })
}
const on =
  <T>(input: T, work: (input: T) => unknown) =>
  (): unknown =>
    work(input)

/** Each parser, on input of `n` times its usual size that is chosen to be awkward for it. */
const PARSERS: Record<string, (n: number) => () => unknown> = {
  condition: (n) =>
    on(
      Array(60 * n)
        .fill('!(a="x*y")')
        .join('&'),
      (source) => new core.StructuredCondition(source),
    ),
  wildcard: (n) => solving(`a=*${'a'.repeat(50)}b*`, 'a'.repeat(8000 * n)),
  regex: (n) => solving('a matches "(a|aa)+b"', 'a'.repeat(2000 * n)),
  header: (n) => on('Name: value\r\n folded\r\n'.repeat(200 * n), (text) => new core.MimeHeader(text).keys()),
  field: (n) => on(`a${'; b*0="\\" "'.repeat(300 * n)}`, (text) => new core.HeaderField(text)),
  cookie: (n) =>
    on('a=b; Expires=1 2 3; '.repeat(200 * n), (text) => [...new core.Cookie(text), new core.SetCookie(text).expires]),
  'media type': (n) => on(`a/b${';c="\\, "  '.repeat(400 * n)}`, core.MediaType.fromHeader),
  charset: (n) => on(bytes('<meta a="<" b><!-- -->'.repeat(300 * n)), (page) => core.detectEncoding(page, html)),
  MimeObject: (n) => on(multipart(50 * n, 100), (body) => core.MimeObject.fromBoundary('b', body).toBytes()),
  multipart: (n) => on(multipart(2, 5000 * n), (body) => new core.MultipartReader('b').read(body, true)),
  'quoted-printable': (n) =>
    on(bytes(`é${' '.repeat(5000 * n)}x`), (body) =>
      core.decodeTransfer(core.encodeTransfer(body, 'quoted-printable'), 'quoted-printable'),
    ),
  base64: (n) =>
    on(bytes('x'.repeat(20_000 * n)), (body) => core.decodeTransfer(core.encodeTransfer(body, 'base64'), 'base64')),
  ByteBuffer: (n) =>
    on(new core.ByteBuffer(), (buffer) =>
      Array.from({ length: 2000 * n }, (_, i) => (i ? buffer.append(1) : buffer.purge())),
    ),
}

function millisecondsFor(work: () => unknown): number {
  const start = performance.now()
  let runs = 0
  for (; performance.now() - start < 30; runs++) work()
  return (performance.now() - start) / runs
}

/** Linear growth gives about 10, and quadratic 100. */
export const parserGrowth: Measurement = [
  "the worst of the core's parsers, ten times the input",
  async (rounds) => {
    const growths = Object.entries(PARSERS).map(([name, make]) => {
      const [usual, tenfold] = [make(1), make(10)]
      return {
        name,
        ratios: Array.from({ length: rounds + 1 }, () => millisecondsFor(tenfold) / millisecondsFor(usual)).slice(1),
      }
    })
    const [worst] = growths.sort((a, b) => median(b.ratios) - median(a.ratios))
    return {
      beside: 'its usual input',
      unit: 'x',
      target: 15,
      rounds: worst.ratios,
      detail: `${worst.name}, of ${growths.length} on Node`,
    }
  },
]
