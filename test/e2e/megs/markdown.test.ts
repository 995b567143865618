import { expect, it, onTestFinished } from 'vitest'
import { finish, open, readUntil } from '../../support/client.ts'
import { startOrigin } from '../../support/origin.ts'
import { startWorker } from '../../support/worker.ts'

it('sends the start of a page before the origin has sent the rest', async () => {
  let outgoing
  const origin = await startOrigin((_, response) => {
    outgoing = response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' })
    outgoing.write(`<h1>Start</h1>${'<p>Some text.</p>'.repeat(600)}`)
  })
  onTestFinished(origin.close)
  const worker = await startWorker(`import { Hono } from 'hono'
    import { megway } from 'megway'
    import { markdown } from './megs/markdown/markdown.ts'
    export default new Hono().use(megway({ origin: '${origin.url}', megs: [markdown()] }))`)
  onTestFinished(worker.close)

  const incoming = await open(worker.url, '/', { headers: { accept: 'text/markdown' } })
  await readUntil(incoming, '# Start')
  outgoing.end('<h2>End</h2>')
  expect(await finish(incoming)).toMatchObject({ text: expect.stringMatching(/## End$/), complete: true })
})
