import { createHash, randomUUID } from 'node:crypto'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { IN_FIREFOX, launchBrowser } from '../support/browser.ts'
import { serving, startOrigin } from '../support/origin.ts'
import { startRules } from '../support/worker.ts'

const mark = (name) => `(window.ran ??= []).push("${name}")`
const OWN = mark('own')
const OWN_HASH = `'sha256-${createHash('sha256').update(OWN).digest('base64')}'`

/** Each policy, with the one script of the page that it allows. */
const POLICIES = {
  nonce: (nonce) => [`script-src 'nonce-${nonce}'`, `<script nonce="${nonce}">${OWN}</script>`],
  hash: () => [`default-src 'none'; script-src ${OWN_HASH}`, `<script>${OWN}</script>`],
  self: () => ["default-src 'self'", '<script src="/own.js"></script>'],
  'strict-dynamic-nonce': (nonce) => [
    `script-src 'nonce-${nonce}' 'strict-dynamic' 'unsafe-inline' http:`,
    `<script nonce="${nonce}">${OWN}</script>`,
  ],
  'strict-dynamic-hash': () => [`script-src ${OWN_HASH} 'strict-dynamic'`, `<script>${OWN}</script>`],
}

let browser, cdn, origin, worker

function serveScript(request, response) {
  serving(mark(/\w+/.exec(request.url)?.[0]), { 'content-type': 'text/javascript' })(request, response)
}

/** Every answer has a new nonce, a 304 too, as from a server that adds the policy to whatever it sends. */
function servePage(request, response) {
  const [, place, name] = request.url.split('/')
  if (!POLICIES[name]) return serveScript(request, response)
  const [policy, own] = POLICIES[name](randomUUID())
  const headers = { etag: '"1"', 'cache-control': 'no-cache' }
  if (place === 'header') headers['content-security-policy'] = policy
  if (request.headers['if-none-match'] === headers.etag) return response.writeHead(304, headers).end()
  const meta = place === 'meta' ? `<meta http-equiv="Content-Security-Policy" content="${policy}">` : ''
  const unlisted = `<script>${mark('unlisted')}</script><script src="${cdn.url}/unlisted.js"></script>`
  serving(`<!doctype html><head>${meta}</head><body>${own}${unlisted}</body>`, headers)(request, response)
}

beforeAll(async () => {
  cdn = await startOrigin(serveScript)
  origin = await startOrigin(servePage)
  worker = await startRules(`origin = "${origin.url}"
    [[meg]]
    use = "inject"
    at = "body-end"
    html = '<script>${mark('inline')}</script><script src="${cdn.url}/external.js"></script>'`)
  browser = await launchBrowser()
})

afterAll(() => Promise.all([browser, worker, origin, cdn].map((running) => running?.close())))

async function statusesOnTheWire(page) {
  const statuses = []
  if (IN_FIREFOX) page.on('response', (response) => statuses.push(response.status()))
  else {
    // In Chromium, Playwright reports a revalidated page as a 200.
    const session = await page.context().newCDPSession(page)
    session.on('Network.responseReceivedExtraInfo', ({ statusCode }) => statuses.push(statusCode))
    await session.send('Network.enable')
  }
  return statuses
}

describe.each(['header', 'meta'])('with the policy in a %s', (place) => {
  it.each(Object.keys(POLICIES))(
    '%s: injected scripts run and unlisted ones do not, also after a 304',
    async (name) => {
      const page = await browser.newPage()
      onTestFinished(() => page.close())
      const statuses = await statusesOnTheWire(page)

      const allowed = ['own', 'inline', 'external']
      await page.goto(`${worker.url}/${place}/${name}`)
      expect(await page.evaluate('window.ran')).toEqual(allowed)
      await page.reload()
      await expect.poll(() => statuses).toContain(304)
      expect(await page.evaluate('window.ran')).toEqual(allowed)
    },
  )
})
