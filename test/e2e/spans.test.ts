import { expect, it, onTestFinished } from 'vitest'
import { get } from '../support/client.ts'
import { bundle, startWorker } from '../support/worker.ts'

it("reports each Meg's turn as a span to the platform's tracing", async () => {
  const common = { modules: true, compatibilityDate: '2026-12-01' }
  const script = await bundle(`import { Hono } from 'hono'
    import { megway } from 'megway'
    import { respond } from 'megway/megs'
    export default new Hono().use(megway({ megs: [respond({ name: 'hello' })] }))`)
  const tail =
    "export default { tailStream: () => ({ event }) => { if (event.type === 'spanOpen') console.log('span ' + event.name) } }"
  const worker = await startWorker('', {
    workers: [
      { ...common, script, streamingTails: ['tail'], unsafeDirectSockets: [{ host: '127.0.0.1', port: 0 }] },
      { ...common, name: 'tail', script: tail },
    ],
  })
  onTestFinished(worker.close)
  await get(worker.url)
  await expect.poll(() => worker.logs, { timeout: 10_000 }).toContain('span meg hello')
})
