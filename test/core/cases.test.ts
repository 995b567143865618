import { expect, it } from 'vitest'
import { compare } from '../../src/testing/cases/compare.ts'
import { parseCases } from '../../src/testing/cases/parse.ts'
import { runCase } from '../../src/testing/cases/run.ts'

const block = (info, text = '') => `\`\`\`${info}\n${text}\n\`\`\`\n`
const RESULT = block('http result', 'HTTP/1.1 200 OK')

it('reads fences as Markdown writes them, and takes other blocks for prose', () => {
  const text = `## Title\n${block('toml', '[[meg]]')}${block('http', 'GET /no')}1. Ask:\n   ~~~HTTP Request\n   GET /a HTTP/1.1\n   A:b\n   ~~~\n\`\`\`\`http result\n\`\`\`\n\`\`\`\``
  expect(parseCases(text, 'a.md')).toMatchObject([
    { title: 'Title', line: 9, request: { url: '/a', headers: [['A', 'b']] }, result: { body: '```' } },
  ])
})

it.each([
  [block('http reslt'), 1, 'Did you mean "http result"?'],
  [block('upstream') + RESULT, 1, 'write "http upstream"'],
  [block('http-upstream') + RESULT, 1, 'Did you mean "http upstream"?'],
  [block('ini vistor') + RESULT, 1, 'Did you mean "ini visitor"?'],
  [block('ini dev.vars') + RESULT, 1, 'Did you mean "ini .dev.vars"?'],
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

it('reads cases in quotations and lists, and under underlined headings', () => {
  const text = 'One\n===\n> ```http result\n> > a\n>\n>  b\n> ```\n\nTwo\n---\n- ```http result\n  c\n  ```\n---'
  expect(parseCases(text, 'a.md')).toMatchObject([
    { title: 'One', group: 'a.md:1', result: { body: '> a\n\n b' } },
    { title: 'Two', group: 'a.md:9', result: { body: 'c' } },
  ])
})

it('reads quotes and comments in settings as .dev.vars has them', () => {
  const variables = block('ini .dev.vars', `A='a # b'\nB="a\\nb" # two\nC=a#b\nD="{"a":1}"`)
  expect(parseCases(variables + block('ini visitor', 'cf.country = NZ  # far') + RESULT, 'a.md')).toMatchObject([
    { variables: { A: 'a # b', B: 'a\nb', C: 'a#b', D: '{"a":1}' }, visitor: { cf: [['country', 'NZ']] } },
  ])
})

it('compares a URL and a header that are not ASCII with what is sent for them', () => {
  const [{ upstream }] = parseCases(block('http upstream', 'GET /é…\nA: é€') + RESULT, 'a.md')
  const seen = (value) => ({
    method: 'GET',
    url: 'https://a.test/%C3%A9s',
    headers: new Headers({ a: Buffer.from(value).toString('latin1') }),
  })
  expect(compare('it', upstream, seen('é€'))).toBeUndefined()
  expect(compare('it', upstream, seen('è€')).actual).toContain('A: è€')
})

it('sees that the origin was asked, even if a fetch block answered', async () => {
  const text = block('http upstream') + block('http fetch', 'GET …\n\nHTTP/1.1 200') + RESULT
  const faults = await runCase(parseCases(text, 'a.md')[0], async (_, network) =>
    network({ method: 'GET', url: 'https://a.test/', headers: new Headers({ 'megway-loop': '1' }) }),
  )
  expect(faults).toEqual([{ line: 1, message: 'the origin was asked for GET https://a.test/' }])
})
