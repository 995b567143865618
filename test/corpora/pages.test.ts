import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { decodeHTML } from 'entities/decode'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { get } from '../support/client.ts'
import { folderWith, npmStart } from '../support/command.ts'
import { corpusFile, corpusNames } from '../support/corpora.ts'
import { serving, startOrigin } from '../support/origin.ts'
import { startWorker } from '../support/worker.ts'

const PAIRS = [
  ['the', 'THÉ'],
  ['there', '日本'],
  ['</a>', '</a><wbr>'],
  ['’', "'"],
  ['e ', ''],
]
const INSERTED = 'é日本€'
const SELECTORS = ['a[href^="http"]', 'img', 'meta[name]', '[class*=e]', 'link:not([rel=stylesheet])']
const RULES = `
[[meg]]
use = "replace"
when = "path=/replace & content-type=text/html"
pairs = ${JSON.stringify(PAIRS)}

[[meg]]
use = "replace"
when = "path=/legacy & (content-type=text/html | content-type=*xml)"
ignoreCase = true
pairs = [["</title>", "${INSERTED}</title>"], ["</body>", "${INSERTED}</body>"]]
${SELECTORS.map((select, i) => `[[meg]]\nuse = "html"\nwhen = "path=/html"\nselect = '${select}'\nbefore = "<!--${i}-->"`).join('\n')}
`

let origin
let proxy
let native
beforeAll(async () => {
  origin = await startOrigin()
  proxy = await npmStart(['--rules', join(folderWith({ 'rules.toml': RULES }), 'rules.toml'), '--origin', origin.url])
  native = await startWorker(`export default { fetch: async () => ${JSON.stringify(SELECTORS)}
    .reduce((rewriter, selector, i) => rewriter.on(selector, { element: (e) => void e.before('<!--' + i + '-->', { html: true }) }), new HTMLRewriter())
    .transform(await fetch('${origin.url}')) }`)
})
afterAll(() => Promise.all([proxy.stop(), native.close(), origin.close()]))

const inPieces = (page, size, headers) => async (_, response) => {
  response.writeHead(200, headers)
  for (let at = 0; at < page.length; at += size)
    await new Promise((resolve) => response.write(page.subarray(at, at + size), resolve))
  response.end()
}

describe.each(corpusNames('html-pages'))('%s through npm start', (name) => {
  const page = corpusFile('html-pages', name)
  const deliveries = [
    ['plain', page, serving(page)],
    ['gzipped', gzipSync(page), serving(gzipSync(page), { 'content-encoding': 'gzip' })],
    ['in pieces, with no charset in the header', page, inPieces(page, 997, { 'content-type': 'text/html' })],
  ]
  const fetchPage = async (path) => (await get(proxy.url, path, { headers: { 'accept-encoding': 'gzip' } })).bytes

  it.each(deliveries)('%s', async (_, wire, handler) => {
    origin.handler = handler
    const replaced = `${page}`.replace(/there|the|<\/a>|’|e /g, (found) => new Map(PAIRS).get(found))
    expect((await fetchPage('/replace')).equals(Buffer.from(replaced)), 'a whole-text replace').toBe(true)
    expect((await fetchPage('/untouched')).equals(wire), 'the same bytes').toBe(true)
    // HTMLRewriter takes the content of <noscript> for text.
    const outsideNoscript = (bytes) => `${bytes}`.replace(/<noscript.*?<\/noscript>/gs, '')
    const selected = outsideNoscript(await fetchPage('/html'))
    origin.handler = serving(page)
    expect(selected === outsideNoscript((await get(native.url)).bytes), 'what HTMLRewriter selects').toBe(true)
  })
})

const LABELS = { CP932: 'shift_jis', 'iso-8859-7-greek': 'iso-8859-7', 'windows-1251-russian': 'windows-1251' }
const legacy = corpusNames('legacy-encodings').flatMap((folder) =>
  corpusNames('legacy-encodings', folder).map((name) => [folder, name]),
)

describe.each(legacy)('%s/%s', (folder, name) => {
  const bytes = corpusFile('legacy-encodings', folder, name)
  const label = LABELS[folder] ?? folder
  const type = bytes.toString('latin1').startsWith('<?xml') ? 'application/xml' : 'text/html'
  const declarations = (text) =>
    [...text.matchAll(/(?:^<\?xml[^>]*encoding="|<meta[^>]*charset="?)([\w-]+)/gi)].map(([, name]) =>
      name.toLowerCase(),
    )
  const prose = (text) => decodeHTML(text.replace(/^<\?xml[^>]*>|<(?:meta|form|script|link)\b[^>]*>/gi, ''))

  it.each([type, `${type}; charset=${label}`])('reads correctly after an edit as %s', async (contentType) => {
    origin.handler = inPieces(bytes, 333, { 'content-type': contentType })
    const { headers, bytes: sent } = await get(proxy.url, '/legacy')
    // As a browser decides: the header, then the document, then its guess, which is the folder's name.
    const inHeader = /charset=(\S+)/.exec(headers['content-type'])?.[1]
    const inText = declarations(sent.toString('latin1'))
    const encoding = inHeader ?? inText[0] ?? label
    for (const other of inText) expect(other).toBe(encoding)
    const expected = new TextDecoder(label)
      .decode(bytes)
      .replace(/<\/(title|body)>/gi, (tag) => INSERTED + tag.toLowerCase())
    expect(expected).toContain(INSERTED)
    expect(prose(new TextDecoder(encoding).decode(sent))).toBe(prose(expected))
  })
})
