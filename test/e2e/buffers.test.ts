import { afterAll, beforeAll, expect, it } from 'vitest'
import { get } from '../support/client.ts'
import { pause, startOrigin } from '../support/origin.ts'
import { startWorker } from '../support/worker.ts'

const pageFor = (path) => `${path} Acme `.repeat(Number(path.split('/')[1]) / 20)

let origin, worker
beforeAll(async () => {
  origin = await startOrigin(({ url }, response) => {
    const body = pageFor(url)
    response.writeHead(200, { 'content-type': 'text/html; charset=utf-8', 'content-length': body.length }).end(body)
  })
  // The response waits here, unread, while other requests use the buffers that it was made in.
  worker = await startWorker(`import { Hono } from 'hono'
    import { megway } from 'megway'
    import { replace } from 'megway/megs'
    export default new Hono()
      .use((c, next) => next().then(() => scheduler.wait(50)))
      .use(megway({ origin: '${origin.url}', megs: [
        replace({ when: 'content-type=text/html & path=*/edit', pairs: [['Acme', 'Zenith']] }),
        replace({ when: 'content-type=text/html & path=*/keep', pairs: [['Absent', 'x']] }),
      ] }))`)
})
afterAll(() => Promise.all([worker.close(), origin.close()]))

it.each([15_000, 120_000, 600_000])('gives each of many visitors their own page of %i bytes', async (size) => {
  const paths = Array.from({ length: 24 }, (_, visitor) => `/${size}/${visitor}/${visitor % 3 ? 'edit' : 'keep'}`)
  const isOwn = async (path, visitor) => {
    await pause(visitor * 4)
    const { text } = await get(worker.url, path)
    return text === (path.endsWith('edit') ? pageFor(path).replaceAll('Acme', 'Zenith') : pageFor(path))
  }
  expect(await Promise.all(paths.map(isOwn))).toEqual(paths.map(() => true))
})
