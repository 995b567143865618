import { registry } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { decodeFile } from '../../src/engine/chain/files.ts'
import { loadRules } from '../../src/rules/load.ts'

const blocking = (when, content) => ({
  rules: `[[meg]]\nuse = "block"\nwhen = "${when}"`,
  registry,
  files: { 'files/a.txt': decodeFile(content), 'files/b.txt': '/b' },
})
const at = (ip) => ({ headers: { 'cf-connecting-ip': ip } })
const statuses = (subject, requests) =>
  Promise.all(requests.map(async (request) => (await testMeg(subject, { request, repeat: false })).status))

const LINES = ['# Banned', '', '192.0.2.1  # a scraper', '10.0.0.0/8 ; SBL1', '  2001:DB8::/32\t']

it.each([
  ['LF', LINES.join('\n')],
  ['a BOM and CRLF', Buffer.from(`\ufeff${LINES.join('\r\n')}\r\n\x1a`)],
  ['CR', LINES.join('\r')],
  ['UTF-16', Buffer.from(`\ufeff${LINES.join('\r\n')}`, 'utf16le')],
  ['a spreadsheet', '"192.0.2.1",,\r\n,,\r\n"10.0.0.0/8",,\r\n2001:db8::/32\u00a0,,'],
])('reads addresses saved with %s', async (_, content) => {
  const requests = ['192.0.2.1', '10.9.9.9', '2001:db8::1', '192.0.2.2'].map(at)
  for (const field of ['ip', 'request.cf-connecting-ip'])
    expect(await statuses(blocking(`${field} in files/a.txt`, content), requests)).toEqual([403, 403, 403, 200])
})

it('takes a line of text whole', async () => {
  const agents = ['Bot (X; a, b) v#1', 'Bot (X', 'b, "c"'].map((agent) => ({ headers: { 'user-agent': agent } }))
  const subject = blocking('user-agent in files/a.txt', 'Bot (X; a, b) v#1 # old\n"b, ""c"""')
  expect(await statuses(subject, agents)).toEqual([403, 200, 403])
})

it('joins files and values, under each reading of a path', async () => {
  const subject = blocking('path in files/a.txt, files/b.txt, /c', '/a/*')
  expect(await statuses(subject, ['/a/1', '/B/', '/c;x', '/d'])).toEqual([403, 403, 403, 200])
})

it('admits nobody by an empty list', async () =>
  expect(await statuses(blocking('!(ip in files/a.txt)', '# nobody yet'), [at('10.0.0.1'), '/'])).toEqual([403, 403]))

it('warns of a file with nothing in it', () => {
  const { rules } = blocking('ip in files/a.txt', '')
  const warningsOf = (text) =>
    loadRules(rules, { registry, readFile: () => text }).warnings.map(({ message }) => message)
  expect([warningsOf('\r\n'), warningsOf('# none')]).toEqual([[expect.stringContaining('files/a.txt is empty')], []])
})

it('finds the ends of a long list, and nothing between its entries', async () => {
  const list = Array.from({ length: 50_000 }, (_, n) => `10.${n >> 8}.${n & 255}.0/25`).join('\n')
  const requests = ['10.0.0.0', '10.195.79.127', '10.100.1.128', '10.195.80.0'].map(at)
  expect(await statuses(blocking('ip in files/a.txt', list), requests)).toEqual([403, 403, 200, 200])
})

it.each([
  ['ip in files/a.txt', '10.0.0.1\r\n\r\n10.0.0.1-10.0.0.9', 'files/a.txt:3: "10.0.0.1-10.0.0.9" is not an address'],
  ['cf.country in files/a.txt', 'CN\tChina', 'files/a.txt:1: it has several columns'],
  ['cf.country in files/a.txt', 'AU\nCN, NZ', 'files/a.txt:2: it has several columns'],
  ['path in files/a.txt', '*a*\n'.repeat(1001), 'files/a.txt:1001: over the limit'],
  ['ip in files/c.txt', '', 'the file "files/c.txt"'],
])('says where %s is wrong', async (when, content, message) => {
  await expect(testMeg(blocking(when, content))).rejects.toThrow(`megway.toml:3:9  meg "block": ${message}`)
})
