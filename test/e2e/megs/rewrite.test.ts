import { expect, it, onTestFinished, vi } from 'vitest'
import { redirect } from '../../../megs/redirect/redirect.ts'
import { rewrite } from '../../../megs/rewrite.ts'
import { get } from '../../support/client.ts'
import { startOrigin } from '../../support/origin.ts'
import { startWorker } from '../../support/worker.ts'

it('passes untouched parameters on byte for byte', async () => {
  const origin = await startOrigin((request, response) => void response.end(request.url))
  onTestFinished(origin.close)
  const worker = await startWorker(`import { Hono } from 'hono'
    import { megway } from 'megway'
    import { redirect } from './megs/redirect/redirect.ts'
    import { rewrite } from './megs/rewrite.ts'
    const query = { remove: ['drop'] }
    const megs = [rewrite({ from: '/a/*', to: '/b/:splat', query }), redirect({ from: '/c/*', to: '/d/:splat', query })]
    export default new Hono().use(megway({ origin: '${origin.url}', megs }))`)
  onTestFinished(worker.close)

  const kept = 'x=%7e+%2f&y[]=a|b&&z&bad=%zz%FF'
  expect((await get(worker.url, `/a/1?drop=1&${kept}`)).text).toBe(`/b/1?${kept}`)
  expect((await get(worker.url, `/c/1?${kept}&drop=1`)).headers.location).toBe(`/d/1?${kept}`)
})

it('checks rules where there is no URLPattern, as on Node 22', () => {
  vi.stubGlobal('URLPattern', undefined)
  onTestFinished(() => vi.unstubAllGlobals())
  for (const meg of [rewrite, redirect]) {
    expect(meg({ from: '/a/:id', to: '/b/:id' }).appliesTo(new Request('https://a.test/a/1'))).toBe(true)
    expect(() => meg({ from: '/a/:id', to: '/b/:di' })).toThrow('nothing captures')
  }
})
