import { Hono } from 'hono'
import { defineMeg, defineRegistry, megway } from 'megway'
import { respond } from 'megway/megs'
import * as v from 'valibot'
import { expect, it, onTestFinished, vi } from 'vitest'
import { loadRules } from '../../src/rules/load.ts'

it('logs once that Node is not supported', async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
  onTestFinished(() => logged.mockRestore())
  const app = new Hono().use(megway({ megs: [respond({ when: 'path=/other' })] })).get('/', (c) => c.text('a'))
  expect(logged, 'a build loads it on Node, and serves nothing').not.toHaveBeenCalled()
  for (const _ of [1, 2]) expect(await (await app.request('/')).text()).toBe('a')
  expect(logged.mock.calls).toEqual([[expect.stringMatching(/not supported.*ip.* whatever the client claims/)]])
})

it('keeps for a build nothing that a Meg prepared from the stand-in for its origin, and keeps its files', () => {
  const own = defineMeg({
    name: 'own',
    options: { origin: v.string() },
    setup({ origin }, { prepare, file }) {
      const target = prepare(() => origin + file('files/path.txt'))
      return { type: 'generator', handle: (event) => event.proxy(target) }
    },
  })
  const { megs } = loadRules('meg = [{ use = "own", origin = "%{env.A}" }]', {
    registry: defineRegistry({ own }),
    readFile: () => '/a',
  })
  expect(megs[0].prepared).toEqual({ results: [], files: { 'files/path.txt': '/a' } })
})
