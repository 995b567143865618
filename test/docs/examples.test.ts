import { env } from 'cloudflare:workers'
import { registry } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { lintRules } from '../../src/rules/lint.ts'
import { loadRules } from '../../src/rules/load.ts'

// Runs the manual's examples. After a ```toml block of rules may come, in this order:
//   ```TYPE files/NAME  a file that the rules name
//   ```ini .dev.vars    secrets, as NAME=value lines
//   ```http request     what the visitor asks for; GET / if there is none
//   ```http upstream    what the origin must be asked for
//   ```http origin      what the origin answers; several are given in turn, and the last is repeated
//   ```http result      what the visitor must get. It ends a case, and another may follow.
// A message is a body alone (HTML), or a start line, headers, an empty line and a body. In what is checked, a
// header that is not shown is not compared, nor is a missing body, and "…" stands for any text.

const pages = import.meta.glob(['../../README.md', '../../docs/**/*.md'], {
  query: '?raw',
  import: 'default',
  eager: true,
})

function parseMessage(text) {
  if (!/^(?:HTTP\/1\.1 \d|[A-Z]+ (?:\/|http))/.test(text)) return { headers: [], body: text }
  const [, start, lines, body] = /^(.*)((?:\n.+)*)(?:\n\n([\s\S]*))?$/.exec(text)
  const [first, second] = start.split(' ')
  const headers = Array.from(lines.matchAll(/^([^:\n]+): (.*)$/gm), ([, name, value]) => [name, value])
  return { headers, body, ...(first === 'HTTP/1.1' ? { status: Number(second) } : { method: first, url: second }) }
}

const pattern = (text) => new RegExp(`^${text.split('…').map(RegExp.escape).join('[^]*')}\\n?$`)

function expectMessage(actual, { headers, body, status, method, url }) {
  if (status) expect(actual.status).toBe(status)
  if (method)
    expect(`${actual.method} ${url[0] === '/' ? actual.url.replace(/^.*?\/\/[^/]*/, '') : actual.url}`).toBe(
      `${method} ${url}`,
    )
  for (const [name, value] of headers) expect(actual.headers.get(name), name).toMatch(pattern(value))
  if (body !== undefined) expect(actual.text).toMatch(pattern(body))
}

function examplesIn([path, markdown]) {
  const examples = []
  let next
  for (const [, language, role, text] of markdown.matchAll(/^```(\w*) ?(\S*)\n([\s\S]*?)\n```$/gm)) {
    const example = examples.at(-1)
    if (language === 'toml' && text.includes('[[meg]]')) {
      examples.push({ page: path.slice('../../'.length), rules: text, files: {}, secrets: {}, cases: [] })
      next = { answers: [] }
    } else if (role.startsWith('files/')) example.files[role] = text
    else if (role === '.dev.vars')
      for (const [, name, value] of text.matchAll(/^(\w+)=(.*)$/gm)) example.secrets[name] = value
    else if (role === 'origin') next.answers.push(parseMessage(text))
    else if (role === 'request' || role === 'upstream') next[role] = parseMessage(text)
    else if (role === 'result') {
      example.cases.push({ ...next, result: parseMessage(text) })
      next = { answers: [] }
    }
  }
  return examples
}

const examples = Object.entries(pages).flatMap(examplesIn)

it.each(examples.filter(({ cases }) => cases.length))('$page: example %$', async ({ rules, files, secrets, cases }) => {
  expect(lintRules(loadRules(rules, { registry, readFile: (name) => files[name] }))).toEqual([])
  for (const { request, upstream, answers, result } of cases) {
    const origin = () => (answers.length > 1 ? answers.shift() : answers[0]) ?? ''
    const actual = await testMeg(
      { rules, registry, files },
      { request, origin, env: { ...env, ...secrets }, repeat: false },
    )
    expectMessage(actual, result)
    if (upstream) expectMessage(actual.originRequests.at(-1), upstream)
  }
})
