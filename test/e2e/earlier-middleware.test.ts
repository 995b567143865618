import { afterAll, beforeAll, expect, it } from 'vitest'
import { get } from '../support/client.ts'
import { serving, startOrigin } from '../support/origin.ts'
import { startWorker } from '../support/worker.ts'

let origin, worker
beforeAll(async () => {
  origin = await startOrigin(serving('a', { 'set-cookie': 'theirs=1', vary: 'Accept', 'cache-control': 'private' }))
  worker = await startWorker(`import { Hono } from 'hono'
    import { setCookie } from 'hono/cookie'
    import { cors } from 'hono/cors'
    import { requestId } from 'hono/request-id'
    import { megway } from 'megway'
    import { respond } from 'megway/megs'
    export default new Hono()
      .use(requestId(), cors({ origin: 'https://app.test' }), (c, next) => {
        setCookie(c, 'ours', '1')
        c.header('cache-control', 'max-age=60')
        return next()
      })
      .use('/origin', megway({ origin: '${origin.url}' }))
      .use(megway({ megs: [respond({ when: 'path=/answered', body: 'b' })] }))
      .get('/own', (c) => c.text('c'))`)
})
afterAll(() => Promise.all([worker.close(), origin.close()]))

it.each([
  ['/origin', ['theirs=1', 'ours=1; Path=/'], 'Accept, Origin', 'private'],
  ['/answered', ['ours=1; Path=/'], 'Origin', 'max-age=60'],
  ['/own', ['ours=1; Path=/'], 'Origin', 'max-age=60'],
])('%s keeps what earlier middleware set', async (path, cookies, vary, cacheControl) => {
  const { headers } = await get(worker.url, path, { headers: { origin: 'https://app.test' } })
  expect(headers).toMatchObject({
    'access-control-allow-origin': 'https://app.test',
    'x-request-id': expect.any(String),
    'set-cookie': cookies,
    'cache-control': cacheControl,
    vary,
  })
})
