import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { built, run } from '../apps/harness/install.ts'
import { mounted } from './mounted.ts'

let cwd
beforeAll(async () => {
  cwd = await built(join(import.meta.dirname, 'mcp/site'))
})

describe.each([false, true])('the MCP SDK, with scripts = %s', (scripts) => {
  it.each([
    ['server-sent events', '/sse'],
    ['streamable HTTP', '/mcp'],
    ['streamable HTTP and OAuth', '/private'],
  ])('calls a tool over %s', async (_, path) => {
    const { app } = await mounted(
      ({ port, url, servers }) => servers.start(port, 'node', ['server.js', url], { cwd }),
      { scripts },
    )
    const { answer, asked } = JSON.parse(await run('node', ['client.js', app + path], { cwd }))
    expect(answer).toBe('hello')
    expect(new Set(asked.map((url) => new URL(url).host))).toEqual(new Set([new URL(app).host]))
  })
})
