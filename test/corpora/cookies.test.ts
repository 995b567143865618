import { Cookie, SetCookie } from 'megway/core'
import { expect, it } from 'vitest'
import { corpusJson } from '../support/corpora.ts'

const NOW = Date.parse('2017-08-09')
const FROM = 'http://home.example.org:8888/cookie-parser'

it('cookie dates', () => {
  const all = ['examples.json', 'bsd-examples.json'].flatMap((name) => corpusJson('http-state-cookies/dates', name))
  expect(all).toHaveLength(70)
  for (const { test, expected } of all)
    expect(new SetCookie(`a=b; Expires=${test}`).expires?.toUTCString() ?? null, test).toBe(expected)
})

/** The least of a cookie jar that lets the cases judge what SetCookie parsed. */
function sentBack(received, to) {
  const covers = (domain, host) => host === domain || (domain.includes('.') && host.endsWith(`.${domain}`))
  const jar = new Map()
  for (const { name, value, domain, path = '/', maxAge, expires, secure } of received.map(
    (line) => new SetCookie(line),
  )) {
    if (!name || (domain && !covers(domain, 'home.example.org'))) continue
    const key = JSON.stringify([name, domain || 'home.example.org', path])
    if (maxAge === undefined ? expires < NOW : maxAge <= 0) jar.delete(key)
    else jar.set(key, { name, value, domain, path, secure })
  }
  return [...jar.values()]
    .filter(
      ({ domain, secure }) => !secure && (domain ? covers(domain, to.hostname) : to.hostname === 'home.example.org'),
    )
    .filter(({ path }) => to.pathname === path || to.pathname.startsWith(path.endsWith('/') ? path : `${path}/`))
    .sort((a, b) => b.path.length - a.path.length)
    .map(({ name, value }) => ({ name, value }))
}

it('cookie parsing', () => {
  const all = corpusJson('http-state-cookies/parser.json')
  // The suite's authors switched these off.
  const enabled = all.filter(({ test }) => !test.startsWith('DISABLED_'))
  expect([all.length, enabled.length]).toEqual([222, 218])
  for (const { test, received, sent, 'sent-to': to = '/cookie-parser-result' } of enabled) {
    expect.soft(sentBack(received, new URL(to, FROM)), test).toEqual(sent)
    for (const line of received) expect(`${new SetCookie(line)}`).toBe(line)
    const header = sent.map(({ name, value }) => `${name}=${value}`).join('; ')
    expect([...new Cookie(header)], test).toEqual(sent.map(({ name, value }) => [name, value]))
  }
})
