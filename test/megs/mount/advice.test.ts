// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings hold code
import { expect, it } from 'vitest'
import { mount } from '../../../megs/mount/mount.ts'
import { underDev } from '../../support/engine.ts'

const SITE = 'https://site.test'

const adviceOn = async (origin, options, request = '/app/a') =>
  (await underDev(mount({ at: '/app', origin: SITE, ...options }), origin, request)).advice

const scripts = { scripts: true }
const asScript = (body) => ({ body, headers: { 'content-type': 'text/javascript' } })
const noTransform = { body: '<p>', headers: { 'cache-control': 'no-transform' } }

it.each([
  ['<script>fetch("/api")</script>', {}, 'scripts = true'],
  ['<script>a = { baseURL: "/" }</script>', {}, 'scripts = true'],
  ['<script type=importmap>{"imports":{"a":"/a.js"}}</script>', {}, 'scripts = true'],
  ['<script>a = "https:\\/\\/site.test"</script>', { at: '/' }, 'scripts = true'],
  [{ status: 401, headers: { 'www-authenticate': 'Digest realm="a"' } }, {}, 'use Basic'],
  [
    { body: '#EXTM3U\n#EXT-X-DEFINE:IMPORT="a"', headers: { 'content-type': 'audio/mpegurl' } },
    {},
    'imports a variable',
  ],
  ['<a href="/app/post">', {}, 'prefixed = true'],
  ['<link rel=canonical href="https://www.site.test/a">', {}, 'calls itself https://www.site.test'],
  [{ status: 301, headers: { location: 'https://www.site.test/a' } }, {}, 'calls itself https://www.site.test'],
  [{ status: 302, headers: { location: `https://id.test/?back=${SITE}/cb` } }, scripts, 'callback URL'],
  ['<script src="https://cdn.test/_next/a.js"></script>', scripts, 'cdn.test do not pass through'],
  [
    {
      body: '<script src=a.js integrity=sha256-x></script>',
      headers: { 'content-security-policy': "script-src 'sha256-x'" },
    },
    scripts,
    'by their hashes',
  ],
  [{ body: '<html/>', headers: { 'content-type': 'application/xhtml+xml' } }, scripts, 'XHTML'],
  ['<script>const HOME = location.origin; a.href = HOME + b</script>', scripts, 'in a variable'],
  [asScript('let base=window.location.origin,a=`${base}/b`'), scripts, 'in a variable'],
])('advises on %j', async (origin, options, words) =>
  expect(await adviceOn(origin, options)).toEqual([expect.stringContaining(words)]),
)

it.each([
  ['<script>fetch("api"); a = b / 2</script><a href="/apple">', {}],
  ['<script>fetch("/api")</script>', scripts],
  ['<script>fetch("/api")</script>', { at: '/' }],
  ['<a href="/app/post">', { prefixed: true }],
  [`<link rel=canonical href="${SITE}/a"><script src="https://cdn.test/count.js"></script>`, scripts],
  [asScript('const ours = location.origin; if (event.origin === ours) a = location.origin + b'), scripts],
  [asScript('const HOME = location.origin; a.href = HOME + b'), { ...scripts, at: '/' }],
  [noTransform, {}],
  [noTransform, { onError: 'fail' }],
])('has no advice on %j with %j', async (origin, options) => expect(await adviceOn(origin, options)).toEqual([]))

it('says that an OpenID provider cannot be mounted', async () =>
  expect(await adviceOn('{}', {}, '/app/.well-known/openid-configuration')).toEqual([
    expect.stringContaining('issuer'),
  ]))

it.each([
  ['curl/8', [expect.stringContaining('translate = "f"')]],
  ['rclone/v1', []],
])('says whether the WebDAV client %s would have its files mapped', async (agent, advice) => {
  const listing = { status: 207, body: '<multistatus/>', headers: { 'content-type': 'text/xml' } }
  const request = { url: '/app/', method: 'PROPFIND', headers: { 'user-agent': agent } }
  expect(await adviceOn(listing, {}, request)).toEqual(advice)
})
