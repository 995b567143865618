import { createHash } from 'node:crypto'
import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { finish, readUntil } from '../../support/client.ts'
import { randomFrom } from '../../support/fuzz.ts'
import { serving } from '../../support/origin.ts'
import { dripping, FOO, holding, useProxy } from '../../support/proxy.ts'

// Past its first megabyte, a page is edited in slices, and any body is sent in batches.

const proxy = useProxy({
  bytes: `megs: [${FOO}]`,
  html: `megs: [${FOO}, html({ select: 'b', remove: true })]`,
  text: "megs: [replace({ when: 'content-type=text/html', regex: true, pairs: [['fo+é', '€']] })]",
  concurrent: `megs: [editor('e', ({ body }) => {
    let running = 0
    const element = async (element) => {
      element.setInnerContent(String(++running))
      await scheduler.wait(5)
      running--
    }
    body.html('i', { element }, { concurrency: 6 })
  })]`,
  sizes: `megs: [html({ select: 'i', remove: true }), editor('e', ({ body }) => body.text((chunk) => chunk.length + ' '))]`,
  mandatory:
    "megs: [editor('e', ({ body }) => body.html('i', { element() { throw new Error('no') } }), { onError: 'fail' })]",
})

// No two lines are alike, so a slice that is lost, doubled or written over shows.
const page = Array.from({ length: 70_000 }, (_, line) => `<p>${line} fooé 😀 <b>secret ${line}</b></p>\n`).join('')
const digest = (text) => createHash('sha256').update(text).digest('hex')

function inChunks(seed, most) {
  const [bytes, random, chunks] = [Buffer.from(page), randomFrom(seed), []]
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length) chunks.push(bytes.subarray(at, at + 1 + random(most)))
  return dripping(chunks)
}

describe.each([
  ['bytes', page.replaceAll('foo', 'quux')],
  ['html', page.replaceAll('foo', 'quux').replace(/<b>.*?<\/b>/g, '')],
  ['text', page.replaceAll('fooé', '€')],
])('%s', (chain, edited) => {
  it.each([
    ['with a length', serving(page)],
    ['in gzip', serving(gzipSync(page), { 'content-encoding': 'gzip' })],
    ['in small chunks', inChunks(1, 40_000)],
    ['in large chunks', inChunks(2, 400_000)],
  ])('edits a long body %s, for several visitors at once', async (_, handler) => {
    proxy.origin.handler = handler
    const answers = await Promise.all([1, 2, 3].map(() => proxy.get(chain)))
    expect(answers.map(({ text, complete }) => complete && digest(text))).toEqual(Array(3).fill(digest(edited)))
  })
})

it('still runs handlers side by side, however far apart their elements are in a chunk', async () => {
  proxy.origin.handler = serving(page + `<i></i>${'x'.repeat(17_000)}`.repeat(40))
  const { text } = await proxy.get('concurrent')
  expect(text).toContain('<i>3</i>')
})

it("gives a Meg's own transform whole chunks", async () => {
  proxy.origin.handler = serving(page)
  const lengths = (await proxy.get('sizes')).text.split(' ').map(Number)
  expect(Math.max(...lengths.slice(lengths.length / 2))).toBeGreaterThan(20_000)
})

it('does not wait for a batch to fill', async () => {
  proxy.origin.handler = holding(`${page}<hr>`, '<br>')
  const response = await proxy.open('html')
  await readUntil(response, '<hr>')
  const rest = finish(response)
  proxy.origin.handler.release()
  expect(await rest).toMatchObject({ text: '<br>', complete: true })
})

it('breaks off where a mandatory Meg fails within a batch', async () => {
  proxy.origin.handler = serving(`${page}<i>unchecked</i>${page}`)
  const { bytes, complete } = await proxy.get('mandatory')
  expect(bytes.length).toBeGreaterThan(2_000_000)
  expect([bytes.equals(Buffer.from(page).subarray(0, bytes.length)), complete]).toEqual([true, false])
})
