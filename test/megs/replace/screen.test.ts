import { markdown, replace } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { underDev } from '../../support/engine.ts'

const options = { in: 'screen', pairs: [['Acme', 'Zénith Works']] }
const screen = replace(options)
const SCRIPT = /<script>\(settings=>.*?<\/script>/g
const PAGE = '<!doctype html><head><title>Acme</title></head><body><p title=Acme>Acme<script>a("Acme")</script>'
const FETCH = { 'sec-fetch-dest': 'empty', 'sec-fetch-mode': 'cors' }

const scriptsIn = async (rules, testCase) =>
  (await testMeg(rules, { origin: PAGE, ...testCase })).text.match(SCRIPT) ?? []

it('adds one script of ASCII to a page, and changes nothing else that a script reads', async () => {
  const { text } = await testMeg(screen, { origin: PAGE })
  expect(text).toMatch(/^<!doctype html><head><script>[ -~]+$/)
  expect(text.replace(SCRIPT, '')).toBe(PAGE)
})

it('shares the script between rules, and keeps it from later ones', async () => {
  const later = replace({ when: 'content-type=text/html', pairs: [['Works', 'Mills']] })
  const scripts = await scriptsIn([screen, replace({ ...options, pairs: [['Anvil', 'Block']] }), later])
  expect(scripts).toEqual([expect.stringMatching(/nith Works.*Block/)])
})

it('changes the tags that describe the page, and no other', async () => {
  const rules = [screen, replace({ ...options, pairs: [['Works', 'Mills']] })]
  const others = '<meta name=user-name content=Acme><meta property="og:url" content="/Acme">'
  const { text } = await testMeg(rules, {
    origin: `<meta name=description content="By Acme"><meta property="og:site_name" content=Acme>${others}`,
  })
  expect(text.replace(SCRIPT, '')).toBe(
    `<meta name=description content="By Zénith Mills" data-megway-content="By Acme"><meta property="og:site_name" content="Zénith Mills" data-megway-content="Acme">${others}`,
  )
})

describe('passes byte for byte', () => {
  const described = '<!doctype html><meta name=description content=Acme>'
  it.each([
    ['a script', {}, 'a("Acme")', { 'content-type': 'text/javascript' }],
    ['JSON', {}, '{"title":"Acme"}', { 'content-type': 'application/json' }],
    ['a page that a script fetches', { ...FETCH, referer: 'https://example.com/edit?file=a.js' }, described, {}],
    ['the same in an old Safari', { accept: '*/*', referer: 'https://example.com/edit' }, described, {}],
    ['JSON that is labelled as HTML', { accept: 'application/json, */*' }, '{"title":"Acme"}', {}],
    ['a script that is labelled as HTML', { 'sec-fetch-dest': 'script' }, 'a("Acme")', {}],
    ['a download', {}, described, { 'content-disposition': 'attachment' }],
    [
      'a fragment for htmx',
      { 'hx-request': 'true' },
      '<p>Acme<template shadowrootmode=open></template><meta name=description content=Acme>',
      {},
    ],
  ])('%s', (_, headers, body, more) =>
    testMeg(screen, {
      request: { headers },
      origin: { body, headers: { 'content-type': 'text/html', ...more } },
      expect: body,
    }),
  )

  it("the answer to a program's write", () =>
    testMeg(screen, {
      request: { method: 'POST', body: 'a=1' },
      origin: { body: 'OK', headers: { 'content-type': 'text/html' } },
      expect: 'OK',
    }))

  it('a request', async () => {
    const body = '{"title":"Zénith Works, once Acme"}'
    const request = { method: 'PUT', headers: { 'content-type': 'application/json' }, body }
    expect((await testMeg(screen, { request })).originRequests[0].text).toBe(body)
  })
})

it.each([
  ['a service worker stores', { referer: 'https://example.com/sw.js?v=1' }],
  ['a service worker passes on', { 'sec-fetch-mode': 'navigate' }],
  ['the browser prefetches', { 'sec-purpose': 'prefetch' }],
])('adds the script to a page that %s', async (_, headers) =>
  expect(await scriptsIn(screen, { request: { headers: { ...FETCH, ...headers } } })).toHaveLength(1),
)

it.each([
  ['an old Safari follows a link to', { accept: 'text/html,*/*', referer: 'https://example.com/' }],
  ['a frame shows', { 'sec-fetch-dest': 'iframe' }],
  ['a crawler reads', { accept: '*/*' }],
])('adds the script to a page that %s', async (_, headers) =>
  expect(await scriptsIn(screen, { request: { headers } })).toHaveLength(1),
)

it('changes the tags of microdata, and those in capitals', async () => {
  const { text } = await testMeg(screen, {
    origin: '<meta itemprop=name content=Acme><meta property=OG:Title content=Acme>',
  })
  expect(text.match(/ content="Zénith Works"/g)).toHaveLength(2)
})

it('lets caches tell a page from fetched HTML, and by nothing more', () =>
  testMeg(screen, {
    request: { headers: { 'sec-fetch-dest': 'document' } },
    origin: PAGE,
    expect: { headers: { vary: /^sec-fetch-dest$/i } },
  }))

it('adds nothing to a page that a later rule has made Markdown', async () =>
  expect(await scriptsIn([screen, markdown()], { request: { headers: { accept: 'text/markdown' } } })).toEqual([]))

it.each([
  ["default-src 'none'; sandbox allow-forms", [expect.stringContaining('runs no script')]],
  ['sandbox allow-forms allow-scripts', []],
  ['script-src sandbox.test', []],
])('says under dev whether the policy %s keeps the old text', async (policy, advice) => {
  const origin = { body: PAGE, headers: { 'content-type': 'text/html', 'content-security-policy': policy } }
  expect((await underDev(screen, origin)).advice).toEqual(advice)
})

it('says at load what cannot work', () => {
  expect(() => replace({ ...options, onError: 'fail' })).toThrow(/onError.*hides nothing/)
  expect(() => replace({ ...options, on: 'request' })).toThrow(/a request has no screen/)
  expect(() => replace({ ...options, scripts: true })).toThrow(/scripts.*Remove this/)
  expect(screen.warnings).toEqual([])
  for (const find of ['(?<!x)Acme', '(?i:a)cme']) {
    expect(replace({ ...options, regex: true, pairs: [[find, 'Z']] }).warnings[0].message).toMatch(/Safari/)
  }
})
