import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import Ajv from 'ajv'
import draft6 from 'ajv/lib/refs/json-schema-draft-06.json' with { type: 'json' }
import harSchemas from 'har-schema'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { launchBrowser } from '../support/browser.ts'
import { get, leave, open } from '../support/client.ts'
import { megwayCommand, megwayDev, projectWith } from '../support/command.ts'
import { serving, startOrigin } from '../support/origin.ts'

// What a user asks of the inspector in a day.

const RULES = `meg = [
  { use = "replace", name = "brand", when = "content-type=text/html", pairs = [["Acme", "Zénith Works"]] },
  { use = "html", name = "notice", select = ".notice", remove = true },
  { include = "rules/shop.toml" },
  { use = "json", name = "author", set = { "/author" = "Ann", "/token" = "HUSH-new" } },
  { use = "inject", name = "banner", html = "<p>Sale</p>", enabled = false },
  { use = "html", name = "trial", select = "li", remove = true, shadow = true },
]`
const SHOP = '\n[[meg]]\nuse = "html"\nname = "cards"\nselect = "main .card"\ncontains = "Sold out"\nremove = true'
const rows = (count, row) => Array.from({ length: count }, (_, at) => row(at)).join('')
const LARGE = `<!doctype html><body><ul>${rows(2000, (at) => `<li>${'filler '.repeat(70)}by Acme, number ${at}</li>`)}</ul><main><div class=card>In stock</div><div class=card><b>Fern</b> Sold out</div></main><input value=HUSH-form name=csrf_token>The end of Acme`
const typed = (type, body, status = 200) => serving(body, { 'content-type': type }, status)
const ROUTES = {
  '/large': serving(LARGE, { etag: '"1"' }),
  '/latin': typed('text/html', Buffer.from('<meta charset=iso-8859-1><p>Café de Acme, à côté', 'latin1')),
  '/data': typed(
    'application/json',
    '{"price":1.50,"author":"Acme Writer","token":9030,"secret":{"value":"HUSH-deep"}}',
  ),
  '/assets': serving(rows(150, (at) => `<img src=/${at}.png>`)),
  '/down': typed('text/plain', 'down', 500),
}

let origin
let cwd
let dev
let browser
let page
let events
beforeAll(async () => {
  origin = await startOrigin((request, response) => {
    if (request.headers['if-none-match']) response.writeHead(304, { etag: '"1"' }).end()
    else if (request.url !== '/events')
      (ROUTES[request.url.split('?')[0]] ?? typed('image/png', 'png'))(request, response)
    else {
      events = response.writeHead(200, { 'content-type': 'text/event-stream' })
      events.write('data: a\n\n')
    }
  })
  cwd = await projectWith({
    'megway.toml': `origin = "${origin.url}"\n${RULES}`,
    'rules/shop.toml': SHOP,
    '.dev.vars': 'KEY=abc123',
  })
  ;[dev, browser] = await Promise.all([megwayDev({ cwd }), launchBrowser()])
  page = await browser.newPage({ viewport: { width: 1400, height: 900 } })
  await page.goto(dev.inspector)
}, 120_000)
afterAll(() => Promise.all([browser?.close(), dev?.stop(), origin.close()]))

const step = (name) => page.locator('.step', { has: page.locator('strong', { hasText: name }) })
const edits = async (name) =>
  step(name)
    .locator('.edit')
    .evaluateAll((all) => all.map((edit) => ['del', 'ins'].map((tag) => edit.querySelector(tag)?.textContent ?? '')))
const row = (text) => page.locator('nav li:not([hidden]) button', { hasText: text })

async function visit(path, options) {
  const response = await get(dev.url, path, options)
  await row(path.split('?')[0]).first().click()
  await page
    .locator('article', { hasText: /complete/ })
    .locator('h2', { hasText: `${response.status} ${options?.method ?? 'GET'} ${dev.url}${path.split('?')[0]}` })
    .waitFor()
  return response
}

let etag

it('says what each rule looked for, found and changed, anywhere in a minified 1 MB page', async () => {
  ;({ etag } = (await visit('/large')).headers)
  expect(await step('brand').innerText()).toMatch(/^changed.*Found 2001, changed 2001\..*pairs = \[\["Acme"/s)
  expect(await step('notice').innerText()).toMatch(/^not found.*Found nothing.*select = "\.notice"/s)
  expect(await step('banner').innerText()).toMatch(/^off.*enabled = false/s)
  expect(await step('trial').innerText()).toMatch(/^shadow.*would have changed 2000/s)
  expect(await row('/large').innerText()).toContain('trial (shadow: 2000)')
  expect(await step('cards').innerText()).toContain('rules/shop.toml:2')
  expect(await edits('cards')).toEqual([['<div class=card><b>Fern</b> Sold out</div>', '']])
  await step('brand').getByText('Show all 2,001').click()
  expect(await edits('brand')).toEqual(Array(2001).fill(['Acme', 'Zénith Works']))
  expect(await step('brand').locator('.edit').last().innerText()).toContain('name=csrf_token>The end of Acme')
  expect(await page.content()).not.toContain('HUSH')
})

it('saves that as a short case, which passes, and fails without the rule', async () => {
  await page.getByText('Save as test').click()
  await page.getByText('Saved as test/get-large.md').waitFor({ timeout: 90_000 })
  const saved = readFileSync(join(cwd, 'test/get-large.md'), 'utf8')
  expect([saved.length < 2000, saved]).toEqual([
    true,
    expect.stringMatching(/http origin.*content-type: text.html.*Acme.*<main>.*Sold out.*http result.*Zénith/s),
  ])
  expect(saved).not.toContain('HUSH')
  writeFileSync(
    join(cwd, 'other.toml'),
    `origin = "${origin.url}"\n${RULES.replace('{ include = "rules/shop.toml" },', '')}`,
  )
  const codes = [[], ['--rules', 'other.toml']].map(
    async (flags) => (await megwayCommand(['test', 'test/get-large.md', ...flags], { cwd })).code,
  )
  expect(await Promise.all(codes)).toEqual([0, 1])
}, 180_000)

it('says that a rule met a 304, and starts each exchange at its top', async () => {
  await page.locator('main').evaluate((main) => main.scrollTo(0, 5000))
  await get(dev.url, '/large', { headers: { 'if-none-match': etag } })
  await row('304').click()
  await step('brand').getByText('It met a 304').waitFor()
  expect(await page.locator('main').evaluate((main) => main.scrollTop)).toBe(0)
})

it('shows no change that no rule made', async () => {
  await visit('/latin')
  expect([await edits('brand'), await step('brand').locator('.edit').innerText()]).toEqual([
    [['Acme', 'Zénith Works']],
    expect.stringContaining('Café de'),
  ])
  await visit('/data?sig=HUSH-query', {
    method: 'POST',
    body: '{"pwd":"HUSH-post","a":1}',
    headers: { 'content-type': 'application/json', 'x-access-key': 'HUSH-header' },
  })
  expect(await edits('author')).toEqual([
    ['Acme Writer', 'Ann'],
    ['"[masked]"', '"[masked]"'],
  ])
  expect(await page.content()).not.toMatch(/HUSH|9030"|:9030/)
})

it('exports a valid HAR, which says what was cut', async () => {
  const { text } = await get(dev.inspector, '/megway.har')
  const ajv = new Ajv({ schemaId: 'auto', schemas: [], unknownFormats: 'ignore' }).addMetaSchema(draft6)
  ajv.addSchema(Object.values(harSchemas))
  expect([ajv.validate('har.json#', JSON.parse(text)), ajv.errors]).toEqual([true, null])
  const { entries } = JSON.parse(text).log
  expect(entries[0].response.content).toMatchObject({
    size: (await get(dev.url, '/large')).bytes.length,
    comment: expect.stringContaining('cut'),
  })
  expect(entries.find(({ request }) => request.postData).request.postData.text).toBe('{"pwd":"[masked]","a":1}')
  expect(text).not.toContain('HUSH')
})

it('lists an open stream, and sees it grow and end', async () => {
  const response = await open(dev.url, '/events')
  await row('open · 9 bytes').waitFor()
  events.write('data: b\n\n')
  await row('open · 18 bytes').waitFor()
  leave(response.on('error', () => {}))
  events.end()
  await row('open ·').waitFor({ state: 'detached' })
})

it('keeps errors and edited pages among many assets, counts what it drops, and can search, filter and clear', async () => {
  const visitor = await browser.newPage()
  await visitor.goto(`${dev.url}/assets`)
  await get(dev.url, '/down')
  await row('/down').waitFor()
  await expect.poll(() => row('.png').count()).toBe(150)
  for (let at = 0; at < 400; at += 20)
    await Promise.all(Array.from({ length: 20 }, (_, more) => get(dev.url, `/more/${at + more}.png`)))
  await page.getByText(/500 kept · \d+ dropped/).waitFor()
  await page.getByLabel('Search').fill('error')
  expect(await page.locator('nav li:not([hidden]) .target').allInnerTexts()).toEqual(['GET /down'])
  await page.getByLabel('Search').fill('')
  await page.getByLabel('Filter by a condition').fill('env.KEY=abc* & path=/latin')
  await page.getByText('1 of 500 match').waitFor()
  await page.getByLabel('Filter by a condition').fill('')
  await page.getByText('Clear').click()
  await page.getByText('0 kept', { exact: true }).waitFor()
}, 120_000)

it('shows an error in the rules, and finds a dev that was started again', async () => {
  writeFileSync(join(cwd, 'rules/shop.toml'), '[[meg]]\nuse = "htlm"')
  await page.getByRole('alert').getByText('rules/shop.toml:2:7').waitFor()
  await dev.stop()
  await page.getByText('Disconnected').waitFor()
  writeFileSync(join(cwd, 'rules/shop.toml'), SHOP)
  dev = await megwayDev({ cwd })
  await get(dev.url, '/latin')
  await get(dev.url, '/down')
  await page.locator('h2', { hasText: '/down' }).waitFor()
  expect(await page.getByRole('alert').count()).toBe(0)
}, 120_000)
