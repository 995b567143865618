import { createHash } from 'node:crypto'
import { existsSync, readFileSync, statSync } from 'node:fs'
import { extname, join } from 'node:path'
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest'
import { launchBrowser } from '../support/browser.ts'
import { get } from '../support/client.ts'
import { serving, startOrigin } from '../support/origin.ts'
import { startWorker } from '../support/worker.ts'

const PYTHON_DOCS = process.env.PYTHON_DOCS ?? '/usr/share/doc/python3.11/html'
const TYPES = {
  '.html': 'text/html',
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.json': 'application/json',
  '.png': 'image/png',
  '.svg': 'image/svg+xml',
  '.xml': 'application/xml',
}

/** A static server like any other. It follows symlinks, as Debian's copy needs for jQuery. */
function servePythonDocs(request, response) {
  const { pathname } = new URL(request.url, 'http://origin')
  const file = join(PYTHON_DOCS, pathname, pathname.endsWith('/') ? 'index.html' : '')
  const stats = statSync(file, { throwIfNoEntry: false })
  // Debian compresses the changelog, which the search reads.
  if (!stats && existsSync(`${file}.gz`)) {
    return serving(readFileSync(`${file}.gz`), { 'content-encoding': 'gzip' })(request, response)
  }
  if (!stats) return response.writeHead(404).end()
  if (stats.isDirectory()) return response.writeHead(301, { location: `${python.url}${pathname}/` }).end()
  const headers = { etag: `"${stats.size}"`, 'cache-control': 'no-cache' }
  if (request.headers['if-none-match'] === headers.etag) return response.writeHead(304, headers).end()
  serving(readFileSync(file), { ...headers, 'content-type': TYPES[extname(file)] ?? 'text/plain' })(request, response)
}

let browser, main, python, shop, worker

beforeAll(async () => {
  if (!existsSync(PYTHON_DOCS))
    throw new Error("These tests need Debian's python3.11-doc, or its pages in $PYTHON_DOCS.")
  main = await startOrigin(serving('outside the prefix', {}, 404))
  python = await startOrigin(servePythonDocs)
  shop = await startOrigin()
  const rules = `origin = "${main.url}"
    [[meg]]
    use = "mount"
    at = "/docs"
    origin = "${python.url}"
    [[meg]]
    use = "mount"
    at = "/shop"
    origin = "${shop.url}"`
  worker = await startWorker(
    `import { Hono } from 'hono'
     import { defineRegistry, megway } from 'megway'
     import { mount } from './megs/mount/mount.ts'
     export default new Hono().use(megway({ rules: ${JSON.stringify(rules)}, registry: defineRegistry({ mount }) }))`,
  )
  browser = await launchBrowser()
})

afterAll(() => Promise.all([browser, worker, main, python, shop].map((running) => running?.close())))

/** A page, with a list of every request that breaks or leaves the prefix, and every error. */
async function watchedPage(prefix) {
  const page = await browser.newPage()
  onTestFinished(() => page.close())
  const faults = []
  page.on('request', (request) => {
    if (!`${request.url()}/`.startsWith(`${worker.url}${prefix}/`)) faults.push(`escaped: ${request.url()}`)
  })
  page.on('requestfailed', (request) => {
    const { errorText } = request.failure()
    // Leaving a page cancels what it was still fetching, such as its icon.
    if (!/^(?:net::ERR|NS_BINDING)_ABORTED$/.test(errorText)) faults.push(`${errorText}: ${request.url()}`)
  })
  page.on('response', (response) => response.status() >= 400 && faults.push(`${response.status()}: ${response.url()}`))
  page.on('pageerror', (error) => faults.push(error.message))
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()))
  return { page, faults }
}

async function follow(page, selector, path) {
  await page.locator(selector).filter({ visible: true }).first().click()
  await page.waitForURL((url) => url.pathname === path, { waitUntil: 'networkidle' })
}

it("serves Python's documentation under /docs, page after page", async () => {
  const { page, faults } = await watchedPage('/docs')
  await page.goto(`${worker.url}/docs`, { waitUntil: 'networkidle' })
  expect(page.url()).toBe(`${worker.url}/docs/`)
  await follow(page, 'a:text-is("Library Reference")', '/docs/library/index.html')
  await follow(page, 'a[href="pathlib.html"]', '/docs/library/pathlib.html')
  expect(await page.locator('.body img').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0)
  // This rule is in a sheet that comes through a chain of @import.
  expect(
    await page
      .locator('div.clearer')
      .last()
      .evaluate((div) => getComputedStyle(div).clear),
  ).toBe('both')
  // The site writes this link as "/license.html".
  await follow(page, '.footer a:text-is("History and License")', '/docs/license.html')
  await page.reload({ waitUntil: 'networkidle' })
  expect(await page.title()).toContain('History and License')
  await page.goto(`${worker.url}/docs/tutorial`, { waitUntil: 'networkidle' })
  expect(page.url()).toBe(`${worker.url}/docs/tutorial/`)

  const links = await page.locator('a[href]').evaluateAll((all) => all.map(({ href }) => href.split('#')[0]))
  const local = [...new Set(links)].filter((link) => link.includes('127.0.0.1'))
  expect(local.length).toBeGreaterThan(15)
  for (const link of local) expect((await get(worker.url, link.replace(worker.url, ''))).status, link).toBe(200)
  expect(faults).toEqual([])
  expect(worker.lines('error')).toEqual([])
})

it('finds a page with its search', async () => {
  const { page, faults } = await watchedPage('/docs')
  await page.goto(`${worker.url}/docs/library/json.html`, { waitUntil: 'networkidle' })
  const box = page.locator('input[name=q]').filter({ visible: true }).first()
  await box.fill('topological')
  await box.press('Enter')
  await page.getByText(/Search finished, found \d+ page/).waitFor()
  // Each summary comes from a page that the script fetches.
  await page.locator('ul.search .context').first().waitFor()
  await page.waitForLoadState('networkidle')
  await follow(page, 'ul.search a[href*="graphlib.html"]', '/docs/library/graphlib.html')
  expect(await page.locator('h1').first().textContent()).toContain('graphlib')
  expect(faults).toEqual([])
})

it('serves a site with absolute links, integrity, a strict CSP and a form that checks its origin', async () => {
  const hash = (text) => `sha256-${createHash('sha256').update(text).digest('base64')}`
  const sheet = `@import "/more.css"; h1 { background: url(${shop.url}/sheet.svg) }`
  const inline = 'form { background: image-set("/inline.svg" 1x) }'
  const front = `<link rel=icon href="/icon.svg"><link rel=stylesheet href="/a.css" integrity="${hash(sheet)}">
    <style>${inline}</style><h1>Shop</h1><img srcset="//${shop.host}/set.svg 1x"><img src="../../up.svg">
    <iframe srcdoc="<img src='/frame.svg'>"></iframe><form method=post action="/buy"><button>Buy</button></form>`
  const policy = `default-src ${shop.url}; style-src ${shop.url} '${hash(inline)}'; form-action ${shop.url}`
  shop.handler = (request, response) => {
    const { url, headers } = request
    const send = (body, more, status = 200) => serving(body, more, status)(request, response)
    if (url === '/') send(front, { 'content-security-policy': policy, 'set-cookie': 'cart=1; Path=/' })
    else if (url.endsWith('.css')) send(url === '/a.css' ? sheet : '', { 'content-type': 'text/css' })
    else if (url.endsWith('.svg'))
      send('<svg xmlns="http://www.w3.org/2000/svg"/>', { 'content-type': 'image/svg+xml' })
    else if (url === '/thanks') send(`<link rel=icon href="/icon.svg"><p>${headers.cookie}</p>`, {})
    else if (headers.origin === shop.url && headers.referer === `${shop.url}/`) send('', { location: '/thanks' }, 303)
    else send('', {}, 403)
  }
  const { page, faults } = await watchedPage('/shop')
  await page.goto(`${worker.url}/shop/`, { waitUntil: 'networkidle' })
  expect(shop.requests.map(({ url }) => url)).toEqual(
    expect.arrayContaining(['/more.css', '/sheet.svg', '/inline.svg', '/set.svg', '/up.svg', '/frame.svg']),
  )
  await follow(page, 'button', '/shop/thanks')
  expect(await page.textContent('p')).toBe('cart=1')
  expect(await page.context().cookies()).toMatchObject([{ path: '/shop' }])
  expect(faults).toEqual([])
})
