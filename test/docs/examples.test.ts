import { env } from 'cloudflare:workers'
import { registry } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { lintRules } from '../../src/rules/lint.ts'
import { loadRules } from '../../src/rules/load.ts'
import { runCase } from '../../src/testing/cases/run.ts'
import { examplesIn } from '../support/examples.ts'

const pages = import.meta.glob(['../../README.md', '../../docs/**/*.md'], {
  query: '?raw',
  import: 'default',
  eager: true,
})

const examples = Object.entries(pages).flatMap(examplesIn)

const asMock = ({ status, headers, body }) => ({ status, headers, body })

/** Each example has rules of its own, so its cases go to the engine directly, and not to a Worker that is built for them. */
const sendTo =
  (rules, files) =>
  async ({ request, visitor, variables }, network) => {
    const answer = async (asked) => {
      const { method, url, headers } = asked
      return asMock(network({ method, url, headers, text: await asked.text() }))
    }
    const headers = [...request.headers, ...(visitor?.ip ? [['cf-connecting-ip', visitor.ip]] : [])]
    const cf = visitor && Object.fromEntries(visitor.cf)
    return testMeg(
      { rules, registry, files },
      {
        request: { ...request, headers, cf },
        origin: answer,
        fetch: answer,
        env: { ...env, ...variables },
        repeat: false,
      },
    )
  }

it.each(examples.filter(({ cases }) => cases.length))('$page: example %$', async ({ rules, files, cases }) => {
  expect(lintRules(loadRules(rules, { registry, readFile: (name) => files[name] }))).toEqual([])
  for (const testCase of cases) expect(await runCase(testCase, sendTo(rules, files))).toEqual([])
})
