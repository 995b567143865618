import { env } from 'cloudflare:workers'
import { registry } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { lintRules } from '../../src/rules/lint.ts'
import { loadRules } from '../../src/rules/load.ts'
import { examplesIn } from '../support/examples.ts'

const pages = import.meta.glob(['../../README.md', '../../docs/**/*.md'], {
  query: '?raw',
  import: 'default',
  eager: true,
})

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
