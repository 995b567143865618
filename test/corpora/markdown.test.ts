import { afterAll, beforeAll, expect, it } from 'vitest'
import { get } from '../support/client.ts'
import { corpusFile, corpusNames } from '../support/corpora.ts'
import { serving, startOrigin } from '../support/origin.ts'
import { startRules } from '../support/worker.ts'

let origin, worker
beforeAll(async () => {
  origin = await startOrigin()
  worker = await startRules(`origin = "${origin.url}"\n[[meg]]\nuse = "markdown"`)
})
afterAll(() => Promise.all([worker.close(), origin.close()]))

it.each(corpusNames('html-pages'))('converts %s, also after a stray table row', async (name) => {
  const page = String(corpusFile('html-pages', name))
  for (const html of [page, page.replace(/<body[^>]*>/i, '$&<tr><td>')]) {
    origin.handler = serving(html)
    const { text, headers, complete } = await get(worker.url, '/', { headers: { accept: 'text/markdown' } })
    expect([headers['content-type'], complete]).toEqual(['text/markdown; charset=utf-8', true])
    expect(text).not.toMatch(/^\s*<(?:!doctype|html)|<\/body>\s*<\/html>\s*$/i)
    expect(text.length).toBeGreaterThan(100)
  }
  expect(worker.lines('error')).toEqual([])
})
