import { SignJWT } from 'jose'
import { describe, expect, it } from 'vitest'
import { useEdge } from '../../support/edge.ts'
import { serving } from '../../support/origin.ts'

const SIGNING = 'k'.repeat(32)
const TELL_USER = "headers({ on: 'request', set: { 'X-User': '%{$user}' } })"
const REDACT = "html({ select: '.x', remove: true, onError: 'fail' })"

const edge = useEdge(
  {
    basic: `megs: [auth({ basic: 'USERS' }), ${TELL_USER}]`,
    cached: `megs: [auth({ basic: 'USERS' }), ${TELL_USER}, cache()]`,
    cookie: `megs: [auth({ jwtSecret: 'SIGNING', from: 'cookie.token' }), ${TELL_USER}]`,
    assembled: `megs: [auth({ basic: 'USERS' }), ${TELL_USER}, esi()]`,
    stripped: "megs: [headers({ on: 'request', set: { 'X-User': '%{cookie.user}' }, remove: ['cookie'] })]",
    open: "megs: [auth({ when: 'path=/admin/*', basic: 'USERS' })]",
    redacted: `megs: [${REDACT}, json({ remove: ['/secret'], onError: 'fail' }), cache(), esi()]`,
  },
  { miniflare: { bindings: { USERS: 'ann:a\nbob:b', SIGNING } } },
)

const password = (user) => ({ authorization: `Basic ${btoa(`${user}:${user[0]}`)}` })
const token = (user) =>
  new SignJWT({ sub: user }).setExpirationTime('1h').setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(SIGNING))

describe("the zone's cache never gives Bob the file of Ann", () => {
  const ownFile = (request, response) =>
    serving(`of ${request.headers['x-user']}`, { 'content-type': 'text/csv' })(request, response)

  async function expectOwnFiles(site, path, credentialsOf) {
    for (const user of ['ann', 'bob'])
      expect((await edge.get(site, path, { headers: await credentialsOf(user) })).text).toBe(`of ${user}`)
  }

  it.each([
    ['basic', password],
    ['cached', password],
    ['cookie', async (user) => ({ cookie: `token=${await token(user)}` })],
    ['stripped', (user) => ({ cookie: `user=${user}` })],
  ])('on the site "%s"', (site, credentialsOf) => {
    edge.origin.handler = ownFile
    return expectOwnFiles(site, '/statement.pdf', credentialsOf)
  })

  it('as a fragment', () => {
    edge.origin.handler = (request, response) =>
      (request.url === '/' ? serving('<esi:include src="/part.csv"/>') : ownFile)(request, response)
    return expectOwnFiles('assembled', '/', password)
  })

  it('and still keeps the files that no guard covers', async () => {
    edge.origin.handler = ownFile
    await edge.get('open', '/logo.png')
    expect((await edge.get('open', '/logo.png')).headers['cf-cache-status']).toBe('HIT')
  })
})

describe('a mandatory removal', () => {
  const SECRET = '<p>a<span class=x>SECRET</span></p>'
  const typed = (type, body) => (_request, response) =>
    response.writeHead(200, { 'cache-control': 'max-age=600', ...(type && { 'content-type': type }) }).end(body)

  it.each([undefined, 'unknown/unknown', '*/*', 'html'])('holds for a page of the type %s', async (type) => {
    edge.origin.handler = typed(type, `<!doctype html>${SECRET}`)
    const path = `/${crypto.randomUUID()}`
    for (let count = 0; count < 2; count++)
      expect((await edge.get('redacted', path)).text).toBe('<!doctype html><p>a</p>')
  })

  it.each([
    [undefined, `b ${SECRET}`, 'b <p>a</p>'],
    ['text/plain', `b ${SECRET}`, 'b <p>a</p>'],
    ['image/svg+xml', '<svg><text class="x">SECRET</text></svg>', '<svg></svg>'],
    ['application/json', '{"a":1,"secret":"SECRET"}', '{"a":1}'],
  ])('holds for a fragment of the type %s, also once it has been cached by itself', async (type, fragment, left) => {
    const folder = `/${crypto.randomUUID()}`
    edge.origin.handler = (request, response) =>
      (request.url.endsWith('/') ? serving('<esi:include src="part"/>') : typed(type, fragment))(request, response)
    await edge.get('redacted', `${folder}/part`)
    for (let count = 0; count < 2; count++) expect((await edge.get('redacted', `${folder}/`)).text).toBe(left)
  })
})
