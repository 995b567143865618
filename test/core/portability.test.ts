import { expect, it } from 'vitest'
import { bundle } from '../support/worker.ts'

it('imports nothing from outside itself', async () => {
  const code = await bundle("export * from 'megway/core'")
  const folders = [...code.matchAll(/^\/\/ (\S+)\.[jt]s$/gm)].map(([, path]) => path.split('/').slice(0, 2).join('/'))
  expect([...new Set(folders)]).toEqual(['src/core'])
  expect(code).not.toMatch(/^import /m)
})
