import assert from 'node:assert/strict'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { IN_FIREFOX } from '../../support/browser.ts'
import { ADDITION, NEW_NAME, OLD_NAME } from './content.ts'
import { CACHE } from './install.ts'
import { JOBS, startJob } from './jobs.ts'
import { PATIENCE, Visit } from './visit.ts'

/** Once a journey has a fault it has failed. It goes on for this long, to show what else is wrong. */
const AFTERMATH = 4000

/** Takes one application's journey through one job, and throws with all that went wrong. */
export async function takeJourney(browser, application, origin, jobName) {
  const job = JOBS[jobName]
  const first = await origin.reset?.()
  origin.servers.output = ''
  const names = [OLD_NAME, ...(application.brands ?? [])]
  const { base, proxy, logs, stop } = await startJob(job, origin.url, names)
  const bypass = IN_FIREFOX ? undefined : '<-loopback>'
  const context = await browser.newContext({ proxy: proxy && { server: proxy, bypass } })
  context.setDefaultTimeout(PATIENCE)
  const visit = new Visit(await context.newPage(), { job, base, server: origin, names, waits: application.waits })
  const { faults, faulted } = watch(context, visit, application.noise)
  try {
    await Promise.race([application.journey(visit), faulted.then(() => setTimeout(AFTERMATH))])
    assert.ok(!faults.size, visit.unmet ?? 'the browser reported faults')
    visit.step = 'read what the origin stored'
    if (first) checkStored(await origin.stored(), first, visit)
    assert.ok(!logs.some((line) => line.startsWith('{"megway":"error"')), 'Megway logged an error')
  } catch (error) {
    const summary = [`At "${visit.step}": ${error.message}`, ...[...faults].slice(0, 20)]
    const path = join(CACHE, 'failures', `${application.name}-${jobName}.png`)
    await visit.page.screenshot({ path, timeout: 10_000 }).catch(() => {})
    const details = [`Origin ${origin.url}, public ${base}, picture ${path}`, ...logs.slice(-5)]
    if (jobName === 'direct') details.push(origin.servers.output.slice(-1500))
    throw new Error([...summary, ...details].join('\n'))
  } finally {
    await context.close()
    await stop()
  }
}

/** Collects console errors, and requests that fail or go astray. `noise` matches those that a direct visit has too. */
function watch(context, visit, noise) {
  const faults = new Set()
  const { promise: faulted, resolve } = Promise.withResolvers()
  const report = (text, url = '') => {
    // The browser asks for this by itself, at the root of any host.
    if (URL.parse(url)?.pathname === '/favicon.ico' || noise?.test(`${text} ${url}`)) return
    resolve(faults.add(`  [${visit.step}] ${text.slice(0, 400)} ${url.slice(0, 200)}`))
  }
  context.on('request', (request) => {
    // Less any user name and password.
    const url = request.url().replace(/(?<=^\w+:..)[^/]*@/, '')
    if (/^http/.test(url) && !`${url.split('?')[0]}/`.startsWith(`${visit.base}/`)) report('stray request', url)
  })
  context.on('requestfailed', (request) => {
    // Routers cancel prefetches, and leaving a page cancels the rest.
    const { errorText } = request.failure()
    if (!/^(?:net::ERR|NS_BINDING)_ABORTED$/.test(errorText)) report(errorText, request.url())
  })
  context.on('response', (response) => response.status() >= 400 && report(`${response.status()}`, response.url()))
  context.on('weberror', (event) => report(`uncaught ${event.error().stack || event.error().message}`))
  context.on('console', (message) => {
    const isRepeat = message.text().startsWith('Failed to load resource')
    if (message.type() === 'error' && !isRepeat) report(`console: ${message.text()}`, message.location().url)
  })
  return { faults, faulted }
}

function checkStored(stored, first, { job, base }) {
  const must = (holds, what) => assert.ok(holds, `${what}: ${stored}`)
  must(stored.includes(ADDITION), 'the edit was not saved')
  must(stored.includes(first.link), "the origin's own link was changed")
  if (job.prefix !== undefined) must(!stored.includes(new URL(base).hostname), 'the origin stored a public URL')
  if (job.prefix) must(!stored.includes(`${job.prefix}/`), 'the origin stored the prefix')
  // Source mode does as it is told, in forms too.
  if (job.rebrand === 'source') return
  must(!stored.includes(NEW_NAME.split(' ')[1]), 'the origin stored the new name')
  must(stored.includes(first.title) && stored.includes(first.body.split('.')[0]), 'the stored text was changed')
}
