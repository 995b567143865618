import { Hono } from 'hono'
import * as megway from 'megway'
import { html } from 'megway/megs'
import { testMeg } from 'megway/testing'
import * as v from 'valibot'
import { expect, it } from 'vitest'
import { editor } from '../support/megs.ts'
import { typed } from '../support/messages.ts'

// An @example either checks itself, or is the body of an editor's `handle` and ends in `// BEFORE → AFTER`.

const sources = import.meta.glob('../../src/**/*.ts', { query: '?raw', import: 'default', eager: true })
const examples = Object.values(sources).flatMap((source) =>
  Array.from(source.matchAll(/@example\n(.*?)\*\/\n *(?:export (?:async )?function )?(\w+)/gs), ([, code, name]) => [
    name,
    code.replace(/^ *\* ?/gm, '').trim(),
  ]),
)

function run(code, more = {}) {
  const names = { ...megway, Hono, expect, html, testMeg, v, ...more }
  return new Function(...Object.keys(names), `return (async () => {\n${code}\n})()`)(...Object.values(names))
}

it.each(examples)('runs the example of %s', async (_, code) => {
  const [, before, after] = /\/\/ (.*) → (.*)$/.exec(code) ?? []
  if (!after) {
    expect(code).toMatch(/testMeg\(.*expect: |expect\(/s)
    return run(code)
  }
  const meg = editor('example', ({ body, field, setKey, reject, trust }) =>
    run(code, { body, field, setKey, reject, trust }),
  )
  await testMeg(meg, { origin: before[0] === '{' ? typed('application/json', before) : before, expect: after })
})

it('has an example for each everyday name', () =>
  expect(examples.map(([name]) => name).sort()).toEqual(
    'defineMeg defineRegistry field html insert megway object proxy readText reject replace setKey template testMeg text trust'.split(
      ' ',
    ),
  ))
