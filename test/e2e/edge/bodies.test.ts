import { constants, gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { finish, readUntil } from '../../support/client.ts'
import { useEdge } from '../../support/edge.ts'
import { serving } from '../../support/origin.ts'
import { holding } from '../../support/proxy.ts'

const EDIT = "replace({ pairs: [['foo', 'bar']] })"
const edge = useEdge(
  {
    edited: `megs: [${EDIT}]`,
    cached: 'megs: [cache()]',
    both: `megs: [cache(), ${EDIT}]`,
    flaky: "megs: [cache(), editor('flaky', ({ body }) => body.html('b', { element: failOnce }))]",
    impatient: "originTimeout: 1, megs: [esi({ onError: 'fail' })]",
  },
  {
    setup: `let failures = 1
      function failOnce(element) {
        if (element.hasAttribute('late') && failures-- > 0) throw new Error('not now')
        element.remove()
      }`,
  },
)
const FRESH = { 'cache-control': 'max-age=600' }

describe.each([
  ['edited', 'bar'],
  ['cached', 'foo'],
  ['both', 'bar'],
])('on the site "%s"', (site, word) => {
  it.each(['text/csv', 'application/atom+xml', 'text/html'])('%s that came compressed goes out so', async (type) => {
    const headers = { ...FRESH, 'content-type': type, 'content-encoding': 'gzip' }
    edge.origin.handler = serving(gzipSync('foo,1\n'.repeat(500)), headers)
    const path = `/${crypto.randomUUID()}`
    for (let count = 0; count < 2; count++) {
      const { text, compressed } = await edge.get(site, path, { headers: { 'accept-encoding': 'gzip' } })
      expect([text, compressed]).toEqual([`${word},1\n`.repeat(500), true])
    }
  })
})

it.each([
  ['edited', 'text/event-stream', 'bar'],
  ['edited', 'application/x-ndjson', 'bar'],
  ['cached', 'application/x-ndjson', 'foo'],
  ['both', 'application/x-ndjson', 'bar'],
])('on the site "%s", the start of a live, compressed %s is not held up', async (site, type, word) => {
  const headers = { ...FRESH, 'content-type': `${type}; charset=utf-8`, 'content-encoding': 'gzip' }
  edge.origin.handler = holding(gzipSync('foo 1\n\n', { finishFlush: constants.Z_SYNC_FLUSH }), '', headers)
  const response = await edge.open(site, `/${crypto.randomUUID()}`, { headers: { 'accept-encoding': 'gzip' } })
  expect(await readUntil(response, '1')).toContain(`${word} 1`)
  response.destroy()
})

it('does not keep a page on which a handler was skipped after the headers had gone', async () => {
  edge.origin.handler = holding('<b>a</b><p>first', '<b late>b</b>', FRESH)
  const response = await edge.open('flaky', '/')
  await readUntil(response, 'first')
  edge.origin.handler.release()
  await finish(response)
  edge.origin.handler = serving('<b>a</b><p>first<b late>b</b>', FRESH)
  expect((await edge.get('flaky', '/')).text).toBe('<p>first')
})

it('gives up on a template that stalls while it is held', async () => {
  edge.origin.handler = holding('<p>first', '')
  expect((await edge.get('impatient', '/')).status).toBe(504)
  await edge.origin.handler.closed
})
