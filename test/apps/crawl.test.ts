import { afterAll, beforeAll, expect, it } from 'vitest'
import { crawl } from '../support/crawl.ts'
import { needDebian } from './harness/install.ts'
import { startApplication } from './harness/origin.ts'
import { next } from './next/app.ts'
import { wordpress } from './wordpress/app.ts'

const origins = {}

beforeAll(async () => {
  if (!process.env.CHROMIUM) await needDebian('chromium')
  for (const application of [wordpress, next]) {
    origins[application.name] = await startApplication(application)
    await origins[application.name].reset()
  }
})
afterAll(() => Promise.all(Object.values(origins).map((origin) => origin.stop())))

function crawlMount(name, scripts, ...args) {
  const { url } = origins[name]
  return crawl(url, [`{ use = "mount", at = "/app", origin = "${url}", scripts = ${scripts} }`], '/app/', ...args)
}

it.each(['wordpress', 'next'])('passes a mount of %s that works', async (name) => {
  const { code, output } = await crawlMount(name, true, '--browser')
  expect(code, output).toBe(0)
  expect(output).toMatch(/\d\d URLs: 0 errors/)
})

it.each(['wordpress', 'next'])('reports a mount without scripts of %s', async (name) => {
  const { code, output } = await crawlMount(name, false)
  expect(code, output).toBe(1)
  expect(output).toContain('scripts = true')
})

it("reports removed text that Next's data still holds", async () => {
  const removal = '{ use = "html", select = "footer", remove = true, onError = "fail" }'
  const { code, output } = await crawl(origins.next.url, [removal])
  expect(code, output).toBe(1)
  expect(output).toContain('/ has "© Acme, since 1949", removed from /')
})
