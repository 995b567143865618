import { Script } from 'node:vm'
import { expect, it, vi } from 'vitest'
import { LiveRules } from '../../src/rules/live.ts'

it('tries again after a request was killed while it compiled the pushed rules', async () => {
  const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
  const stored = JSON.stringify({ format: 1, version: 1, pushedAt: '', rules: 'pushed', files: {} })
  let endless = true
  const compile = (rules) => {
    while (endless);
    return rules
  }
  const live = new LiveRules('deployed', () => compile, 30)
  const context = { env: {}, waitUntil() {} }
  // Like the platform's CPU limit, a script's timeout runs no catch and no finally.
  const kill = (work) =>
    expect(() => new Script('work()').runInNewContext({ work }, { timeout: 50 })).toThrow('timed out')
  kill(() => live.adopt(stored, compile))
  endless = false
  expect(await live.current({ get: async () => stored }, context)).toBe('pushed')
  expect(logged.mock.lastCall[0]).toContain('trying again')
  logged.mockRestore()
})
