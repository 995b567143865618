import { expect, onTestFinished } from 'vitest'
import { startApplication } from '../apps/harness/origin.ts'
import { serving, startOrigin } from '../support/origin.ts'
import { startRules } from '../support/worker.ts'

/**
 * Starts a server for one test, and mounts its `base` at /app. Gives the server, with its public URL as `app`.
 * The test fails if a request leaves the mount.
 */
export async function mounted(start, { scripts = false, base = '' } = {}) {
  const server = await startApplication({ start: async (place) => ({ ...place, ...(await start(place)) }) })
  const main = await startOrigin(serving('', {}, 404))
  const worker = await startRules(
    `origin = "${main.url}"\n[[meg]]\nuse = "mount"\nat = "/app"\norigin = "${server.url}${base}"\nscripts = ${scripts}`,
  )
  onTestFinished(async () => {
    await Promise.all([worker.close(), main.close(), server.stop()])
    expect(main.requests.map(({ url }) => url)).toEqual([])
    expect(worker.lines('error')).toEqual([])
  })
  return { ...server, app: `${worker.url}/app` }
}
