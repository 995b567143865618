import { jsonCodec } from 'megway'
import {
  block,
  cookies,
  cors,
  esi,
  headers,
  html,
  inject,
  json,
  log,
  markdown,
  mount,
  proxy,
  redirect,
  replace,
  rewrite,
  split,
  tag,
  uploads,
} from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it, vi } from 'vitest'
import { editor } from '../support/megs.ts'
import { typed } from '../support/messages.ts'

const PAGE = { headers: { server: 'a', 'set-cookie': 'a=1' }, body: '<body><p class=a>Acme<p class=a>Acme and Acme' }
const DATA = typed('application/json', '{"a":1,"b":[{"c":1},{"c":2}]}')
const STRICT = `<head><meta http-equiv=content-security-policy content="script-src 'self'"></head><p>a`
const UPLOAD = {
  method: 'POST',
  headers: { 'content-type': 'multipart/form-data; boundary=b' },
  body: '--b\r\nContent-Disposition: form-data; name="a"; filename="a.txt"\r\n\r\na\r\n--b--\r\n',
}
const holdingBack = (edit) => {
  let held = ''
  return (text, last) => {
    held += text
    return last ? edit(held) : ''
  }
}

it.each([
  ['edits in a page', html({ select: '.a', remove: true }), 2],
  ['a selector that finds nothing', html({ select: '.b', remove: true }), 0],
  ['words', replace({ when: 'content-type=text/html', pairs: [['Acme', 'Apex']] }), 3],
  ['words that are not there', replace({ in: 'text', scripts: true, pairs: [['Absent', 'Apex']] }), 0],
  ['an insertion', inject({ html: '<script>a()</script>' }), 1],
  ['members', json({ remove: ['/b/*/c'] }), 2, DATA],
  ['a pointer that finds nothing', json({ remove: ['/z'] }), 0, DATA],
  [
    'headers, less the one that was so already',
    headers({ set: { server: 'a', a: '1' }, remove: ['set-cookie', 'absent'] }),
    2,
  ],
  ['a cookie', cookies({ harden: ['*'] }), 1],
  ['a key', tag({ keys: { a: '1' } }), 1],
  ['a URL', rewrite({ from: '/', to: '/a' }), 1],
  ['an answer', redirect({ from: '/', to: '/a' }), 1],
  ['a refusal', block({}), 1],
  ['a choice of origin', proxy({ origin: 'https://a.test' }), 1],
  ['a mount with no link to map', mount({ at: '/', origin: 'https://a.test' }), 1],
  ['visible words', replace({ in: 'text', pairs: [['Acme', 'Apex']] }), 3],
  ['visible words and those in scripts', replace({ in: 'text', scripts: true, pairs: [['Acme', 'Apex']] }), 3],
  ['a pattern', replace({ when: 'content-type=text/html', regex: true, pairs: [['A.me', 'Apex']] }), 3],
  ['the script that edits the screen', replace({ in: 'screen', pairs: [['Absent', 'Apex']] }), 1],
  ['a page with no ESI markup', esi({}), 0],
  ['a script for an element that is not there', html({ select: '.b', append: '<script>a()</script>' }), 0, STRICT],
  ['a script, and not the policy that is widened for it', inject({ html: '<script>a()</script>' }), 1, STRICT],
  ['an assembled page', esi({}), 1, '<p>a<esi:remove>b</esi:remove>'],
  ['a conversion', markdown({}), 1, PAGE, { headers: { accept: 'text/markdown' } }],
  ['an upload that is refused', uploads({ maxFiles: 0 }), 1, PAGE, UPLOAD],
  ['a bucket and its cookie', split({ key: 'a', buckets: { b: 1 } }), 2],
  ['a site that CORS lets in', cors({ origins: ['*'] }), 1, PAGE, { headers: { origin: 'https://a.test' } }],
  ['a step of its own', editor('own', ({ body }) => body.text(holdingBack((text) => `${text}!`))), 1],
  ['a step that only holds back', editor('own', ({ body }) => body.text(holdingBack(String))), 0],
  ['a step that changes bytes in place', editor('own', ({ body }) => body.bytes((bytes) => bytes.fill(32))), 1],
  ['an object that changes', editor('own', ({ body }) => body.object(jsonCodec, () => 1)), 1, DATA],
  ['an object that does not', editor('own', ({ body }) => body.object(jsonCodec, () => {})), 0, DATA],
  ['a new body', editor('own', ({ body }) => body.set('a')), 1],
])('counts %s, however the body is cut', async (_, rule, count, origin = PAGE, request = undefined) => {
  const logged = vi.spyOn(console, 'log').mockImplementation(() => {})
  await testMeg([rule, log()], { origin, request })
  const lines = logged.mock.calls.map(([line]) => JSON.parse(line).changed)
  logged.mockRestore()
  expect(lines).toEqual(Array(6).fill({ [rule.name]: count }))
})

it('tells apart rules of one name', async () => {
  const rules = ['.a', '.b'].map((select) => html({ select, set: { b: '1' } }))
  expect((await testMeg(rules, { origin: PAGE })).changed).toEqual({ html: 2, 'html#2': 0 })
})

it('counts nothing of edits that were thrown away', async () => {
  const origin = typed('application/json', '{"a":1,"b":]')
  const rule = json({ remove: ['/a'], onError: 'skip' })
  const { text, changed } = await testMeg(rule, { origin, repeat: false, allowErrors: true })
  expect([text, changed]).toEqual([origin.body, { json: 0 }])
})

it('counts nothing for an upload that is admitted, though its boundary is new', async () => {
  const { changed } = await testMeg(uploads({ maxFiles: 1 }), { request: UPLOAD, origin: 'a', repeat: false })
  expect(changed).toEqual({ uploads: 0 })
})

it('counts each rule in the one script that edits the screen', async () => {
  const rules = ['a', 'b'].map((name) => replace({ name, in: 'screen', pairs: [[name, 'c']] }))
  expect((await testMeg(rules, { origin: PAGE })).changed).toEqual({ a: 1, b: 1 })
})
