import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { launchBrowser } from '../support/browser.ts'
import { get } from '../support/client.ts'
import { folderWith, npmStart } from '../support/command.ts'
import { serving, startOrigin } from '../support/origin.ts'

const RULES = `
[[meg]]\nuse = "replace"\nname = "rebrand"\nwhen = "content-type=text/html"\npairs = [["Acme", "Apex"]]
[[meg]]\nuse = "html"\nname = "first"\nselect = "p"\nset = { a = "1" }
[[meg]]\nuse = "html"\nname = "second"\nselect = "p"\nset = { b = "2" }
[[meg]]\nuse = "json"\nname = "redact"\nremove = ["/cost"]\nonError = "skip"
[[meg]]\nuse = "headers"\nname = "label"\nset = { x-label = "yes" }
[[meg]]\nuse = "respond"\nname = "guard"\nwhen = "path=/admin*"
[[meg]]\nuse = "replace"\nname = "form"\non = "request"\nwhen = "method=POST"\npairs = [["old", "new"]]`
const PAGE = '<p>Acme <img src=x onerror="document.title=\'hacked\'"></p>'

let origin
let proxy
let browser
let page
const requested = []
const problems = []
beforeAll(async () => {
  origin = await startOrigin(
    serving(gzipSync(PAGE), { 'content-encoding': 'gzip', etag: '"1"', 'set-cookie': 'id=HUSH-cookie; Path=/' }),
  )
  const args = ['--rules', join(folderWith({ 'rules.toml': RULES }), 'rules.toml'), '--origin', origin.url]
  ;[proxy, browser] = await Promise.all([npmStart(args), launchBrowser()])
  proxy.args = args
  page = await browser.newPage()
  page.on('request', (request) => requested.push(request.url())).on('pageerror', (error) => problems.push(error))
  await page.goto(proxy.inspector)
})
afterAll(() => Promise.all([browser?.close(), proxy?.stop(), origin.close()]))

const step = (name) => page.locator('.step', { has: page.locator('strong', { hasText: name }) })
const show = async (path) => {
  await page.locator('nav button', { hasText: path }).click()
  await page.locator('h2', { hasText: path }).waitFor()
}

it('shows an exchange as it happens: why each Meg ran, its own diff, and the repairs', async () => {
  await page.getByText('Live').waitFor()
  await get(proxy.url, '/one?token=HUSH-query', {
    headers: { 'accept-encoding': 'gzip', authorization: 'Bearer HUSH-auth', cookie: 'sid=HUSH-sid; beta=1' },
  })
  await show('/one')
  expect(await step('guard').innerText()).toMatch(/skipped[\s\S]*path=\/admin\* is false \(path is "\/one"\)/)
  expect([await step('rebrand').locator('del').innerText(), await step('rebrand').locator('ins').innerText()]).toEqual([
    'Acme',
    'Apex',
  ])
  expect(await step('first').locator('.edit').innerText()).toMatch(/^<p a="1">Apex/)
  expect(await step('second').locator('.edit').innerText()).toMatch(/^<p a="1" b="2">Apex/)
  expect(await step('second').locator('ins').innerText()).toBe(' b="2"')
  expect(await step('label').locator('.added').allInnerTexts()).toEqual(['x-label: yes'])
  expect(await page.locator('.notes').innerText()).toContain('content-encoding removed')
})

it('shows captured markup only as text, and loads nothing from elsewhere', async () => {
  expect(await step('rebrand').innerText()).toContain('<img src=x onerror=')
  expect([await page.locator('img').count(), await page.title(), problems]).toEqual([0, 'Megway inspector', []])
  expect(requested.filter((url) => !url.startsWith(proxy.inspector))).toEqual([])
})

it("shows a failure, and a request body's diff", async () => {
  origin.handler = serving('{ broken', { 'content-type': 'application/json' })
  await get(proxy.url, '/two', {
    method: 'POST',
    body: 'a=old&password=HUSH-form',
    headers: { 'content-type': 'application/x-www-form-urlencoded' },
  })
  await show('/two')
  expect(await step('redact').innerText()).toMatch(/failed[\s\S]*JSON/)
  expect(await step('form').locator('.edit').innerText()).toBe('a=oldnew&password=[masked]')
  expect(await step('form').locator('ins').innerText()).toBe('new')
})

it('works by keyboard, and tries a condition on the captured exchanges', async () => {
  await page.keyboard.press('ArrowDown')
  await page.locator('h2', { hasText: '/one' }).waitFor()
  await page.keyboard.press('/')
  await page.keyboard.type('cookie.beta=1 & content-type=text/html')
  await page.getByText('1 of 2 match').waitFor()
  expect(await page.locator('nav li:not([hidden]) .target').allInnerTexts()).toEqual(['GET /one?token=[masked]'])
  await page.getByLabel('Filter by a condition').fill('pth=/')
  await page.getByText('Did you mean "path"?').waitFor()
})

it('exports HAR, and keeps no credentials', async () => {
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Export HAR').click()])
  const har = readFileSync(await download.path(), 'utf8')
  expect(JSON.parse(har).log).toMatchObject({
    version: '1.2',
    entries: [
      { response: { status: 200, content: { text: expect.stringContaining('Apex') } } },
      { request: { method: 'POST' } },
    ],
  })
  const captures = await Promise.all(
    [1, 2].map(async (number) => (await get(proxy.inspector, `/exchanges/${number}`)).text),
  )
  for (const text of [har, ...captures, proxy.output]) expect(text).not.toContain('HUSH')
})

it('follows the colour scheme', async () => {
  const backgrounds = []
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme })
    backgrounds.push(await page.evaluate('getComputedStyle(document.body).backgroundColor'))
  }
  expect(backgrounds).toEqual(['rgb(246, 247, 249)', 'rgb(16, 19, 24)'])
})

it('refuses a foreign Host or Origin', async () => {
  for (const headers of [{ host: 'evil.test' }, { origin: 'https://evil.test' }, { origin: proxy.url }]) {
    expect((await get(proxy.inspector, '/megway.har', { headers })).status).toBe(403)
  }
})

it('changes nothing that the visitor gets', async () => {
  const unwatched = await npmStart([...proxy.args, '--no-inspector'])
  const answers = []
  for (const type of ['text/html', 'text/css', 'image/png']) {
    origin.handler = serving(gzipSync(PAGE, { level: 1 }), {
      'content-type': type,
      'content-encoding': 'gzip',
      etag: '"1"',
      date: 'Mon, 01 Jan 2024 00:00:00 GMT',
    })
    answers.push(
      await Promise.all([proxy, unwatched].map(({ url }) => get(url, '/', { headers: { 'accept-encoding': 'gzip' } }))),
    )
  }
  await unwatched.stop()
  for (const [watched, plain] of answers) expect(watched).toEqual(plain)
})
