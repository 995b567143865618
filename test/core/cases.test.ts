import { expect, it } from 'vitest'
import { compare } from '../../src/testing/cases/compare.ts'
import { parseCases } from '../../src/testing/cases/parse.ts'

const block = (info, text = '') => `\`\`\`${info}\n${text}\n\`\`\`\n`
const RESULT = block('http result', 'HTTP/1.1 200 OK')

it('reads fences as Markdown writes them, and takes other blocks for prose', () => {
  const text = `## Title\n${block('toml', '[[meg]]')}${block('http', 'GET /no')}1. Ask:\n   ~~~HTTP Request\n   GET /a HTTP/1.1\n   A:b\n   ~~~\n\`\`\`\`http result\n\`\`\`\n\`\`\`\``
  expect(parseCases(text, 'a.md')).toMatchObject([
    { title: 'Title', line: 9, request: { url: '/a', headers: [['A', 'b']] }, result: { body: '```' } },
  ])
})

it.each([
  [block('http reslt'), 1, 'Did you mean "result"?'],
  [block('html result'), 1, 'write "http result"'],
  [RESULT + block('http request', 'GET /'), 4, 'checks nothing'],
  [block('http request', 'GET /').repeat(2) + RESULT, 4, 'has its "request" already'],
  [block('http request', 'get a') + RESULT, 2, 'starts with its method'],
  [block('http result', 'HTTP/1.1 200 OK\n<p>a</p>'), 3, 'An empty line goes before a body'],
  [block('http result', 'HTTP 200'), 2, 'starts with a status'],
  [block('ini visitor', 'country = NZ') + RESULT, 2, 'cf.country'],
  [block('ini visitor', 'ip = me') + RESULT, 2, 'not an IP address'],
  [block('http fetch', 'HTTP/1.1 200 OK') + RESULT, 1, 'give the request'],
  ['\n```http result\na', 2, 'never closed'],
])('names the line and the cause in %j', (text, line, cause) =>
  expect(() => parseCases(text, 'a.md')).toThrow(new RegExp(`^a.md:${line}:1 .*${RegExp.escape(cause)}`)),
)

it.each([
  ['HTTP/1.1 200\nSet-Cookie: b=…\nVary:\n\na…\nb', undefined],
  ['HTTP/1.1 404', 'status'],
  ['HTTP/1.1 200\nSet-Cookie:', 'Set-Cookie'],
  ['HTTP/1.1 200\nVary: …', 'Vary'],
  ['a', 'body'],
  ['', 'body'],
])('compares %j', (text, wrong) => {
  const [{ result }] = parseCases(block('http result', text), 'a.md')
  const seen = {
    status: 200,
    headers: new Headers([
      ['set-cookie', 'a=1'],
      ['set-cookie', 'b=2'],
    ]),
    text: 'ax\r\nb\n',
  }
  expect(compare('it', result, seen)?.message).toBe(wrong && `it has another ${wrong}`)
})
