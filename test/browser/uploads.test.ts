import { mkdtempSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { IN_FIREFOX, launchBrowser } from '../support/browser.ts'
import { serving, startOrigin } from '../support/origin.ts'
import { startRules } from '../support/worker.ts'

const NAMES = [
  ...['saved.mhtml', 'saved.mht', 'mail.eml', 'a\tb.txt', 'ends\\', 'ends\\\\', 'say "hi".txt', 'two\nlines.txt'],
  ...['get?filename=a b;c.pdf', 'a; name=b.txt', '100%.txt', ' spaced .txt', '.profile', '\x1b[0m.txt', 'naïve 😀.png'],
  // In Shift_JIS, its last byte is that of a backslash.
  '予定表',
]

let browser, origin, worker
let posted

beforeAll(async () => {
  origin = await startOrigin(async (request, response) => {
    if (request.method === 'POST') posted = { headers: request.headers, body: await buffer(request) }
    const form = `<form method=post enctype=multipart/form-data accept-charset=${request.url.slice(1)}>
      <input name=title value=é><textarea name="note\\">a\n--b</textarea><input type=file name=unused>
      <input type=file name="files\\" id=files multiple><button>Send</button></form>`
    serving(request.method === 'POST' ? 'Thanks' : form)(request, response)
  })
  worker = await startRules(`origin = "${origin.url}"\n[[meg]]\nuse = "uploads"`)
  browser = await launchBrowser()
})
afterAll(() => Promise.all([browser.close(), worker.close(), origin.close()]))

/** What the origin gets, with a fixed boundary. */
async function submit(url, files) {
  const page = await browser.newPage()
  await page.goto(url)
  await page.setInputFiles('#files', files)
  const [response] = await Promise.all([page.waitForNavigation(), page.click('button')])
  expect(await response.text()).toBe('Thanks')
  await page.close()
  const { headers, body } = posted
  expect(headers['content-length']).toBe(String(body.length))
  return body.toString('latin1').replaceAll(headers['content-type'].split('boundary=')[1], 'boundary')
}

it.each([
  ['utf-8', 200],
  ['shift_jis', 200],
  ['windows-1252', 200],
  ['shift_jis', 10_000],
])('passes on what a browser sends from a form in %s, with files of %i lines and more', async (charset, lines) => {
  const folder = mkdtempSync(join(tmpdir(), 'uploads-'))
  const files = NAMES.map((name) => join(folder, name))
  for (const [index, file] of files.entries()) writeFileSync(file, 'content\r\n--'.repeat(index * lines))
  const direct = await submit(`${origin.url}/${charset}`, files)
  expect(direct).toContain(`Content-Type: ${IN_FIREFOX ? 'message/rfc822' : 'multipart/related'}`)
  expect(await submit(`${worker.url}/${charset}`, files)).toBe(direct)
})
