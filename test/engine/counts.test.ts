import { jsonCodec } from 'megway'
import {
  block,
  cookies,
  headers,
  html,
  inject,
  json,
  log,
  mount,
  proxy,
  redirect,
  replace,
  rewrite,
  tag,
} from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it, vi } from 'vitest'
import { editor } from '../support/megs.ts'
import { typed } from '../support/messages.ts'

const PAGE = { headers: { server: 'a', 'set-cookie': 'a=1' }, body: '<body><p class=a>Acme<p class=a>Acme and Acme' }
const DATA = typed('application/json', '{"a":1,"b":[{"c":1},{"c":2}]}')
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
  ['a step of its own', editor('own', ({ body }) => body.text(holdingBack((text) => `${text}!`))), 1],
  ['a step that only holds back', editor('own', ({ body }) => body.text(holdingBack(String))), 0],
  ['a step that changes bytes in place', editor('own', ({ body }) => body.bytes((bytes) => bytes.fill(32))), 1],
  ['an object that changes', editor('own', ({ body }) => body.object(jsonCodec, () => 1)), 1, DATA],
  ['an object that does not', editor('own', ({ body }) => body.object(jsonCodec, () => {})), 0, DATA],
  ['a new body', editor('own', ({ body }) => body.set('a')), 1],
])('counts %s, however the body is cut', async (_, rule, count, origin = PAGE) => {
  const logged = vi.spyOn(console, 'log').mockImplementation(() => {})
  await testMeg([rule, log()], { origin })
  const lines = logged.mock.calls.map(([line]) => JSON.parse(line).changed)
  logged.mockRestore()
  expect(lines).toEqual(Array(6).fill({ [rule.name]: count }))
})

it('tells apart rules of one name', async () => {
  const rules = ['.a', '.b'].map((select) => html({ select, set: { b: '1' } }))
  expect((await testMeg(rules, { origin: PAGE })).changed).toEqual({ html: 2, 'html#2': 0 })
})
