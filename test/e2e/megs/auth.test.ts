import { exportJWK, generateKeyPair, SignJWT } from 'jose'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { get } from '../../support/client.ts'
import { serving, startOrigin } from '../../support/origin.ts'
import { startWorker } from '../../support/worker.ts'

let origin, issuer, worker, pairs, published

beforeAll(async () => {
  const algorithms = { rsa: 'RS256', old: 'ES256', current: 'ES256', edwards: 'EdDSA', unlisted: 'ES256' }
  const make = async ([kid, alg]) => [kid, { alg, ...(await generateKeyPair(alg)) }]
  pairs = Object.fromEntries(await Promise.all(Object.entries(algorithms).map(make)))
  const describe = async (kid) => ({ kid, ...(await exportJWK(pairs[kid].publicKey)) })
  published = JSON.stringify({ keys: await Promise.all(['rsa', 'old', 'current', 'edwards'].map(describe)) })
  origin = await startOrigin(serving('guarded'))
  issuer = await startOrigin()
  // A rule for each path, so that each test starts with no keys.
  worker = await startWorker(`import { Hono } from 'hono'
    import { megway } from 'megway'
    import { auth } from './megs/auth/auth.ts'
    const megs = ['/together', '/kinds', '/outage'].map((path) =>
      auth({ when: 'path=' + path, jwks: '${issuer.url}/keys', issuer: 'us', audience: 'site', onError: 'skip' }))
    megs.push(auth({ when: 'path=/client', jwks: '${issuer.url}/keys', issuer: 'us', require: { client_id: 'site' } }))
    export default new Hono().use(megway({ origin: '${origin.url}', megs }))`)
})
afterAll(() => Promise.all([worker.close(), origin.close(), issuer.close()]))

const sign = (key, header) =>
  new SignJWT({ iss: 'us', aud: 'site' }).setExpirationTime('10m').setProtectedHeader(header).sign(key)
const signed = (name, header = { kid: name }) => sign(pairs[name].privateKey, { alg: pairs[name].alg, ...header })
const status = async (path, token) =>
  (await get(worker.url, path, { headers: { authorization: `Bearer ${await token}` } })).status

it('admits requests that arrive together before any key is known, and then keeps the keys', async () => {
  const waiting = []
  issuer.handler = (_, response) => {
    if (waiting.push(response) === 5) for (const each of waiting) each.end(published)
  }
  const five = () => Promise.all(Array.from({ length: 5 }, () => status('/together', signed('rsa'))))
  expect([...(await five()), ...(await five())]).toEqual(Array(10).fill(200))
  expect(waiting).toHaveLength(5)
})

it('takes each published key, and no other', async () => {
  issuer.handler = serving(published)
  issuer.requests.length = 0
  for (const token of [signed('rsa'), signed('old'), signed('edwards'), signed('current', {})])
    expect(await status('/kinds', token)).toBe(200)
  const refused = [
    signed('unlisted'),
    signed('unlisted', {}),
    signed('unlisted', { kid: 'current' }),
    signed('unlisted', { jwk: await exportJWK(pairs.unlisted.publicKey) }),
    sign(new TextEncoder().encode(published), { alg: 'HS256', kid: 'rsa' }),
  ]
  for (const token of refused) expect(await status('/kinds', token)).toBe(401)
  expect(issuer.requests).toHaveLength(1)
})

it('lets nobody in while the keys cannot be had, and recovers', async () => {
  origin.requests.length = 0
  for (const handler of [serving('', {}, 500), serving('<html>'), serving('{}'), (request) => request.destroy()]) {
    issuer.handler = handler
    expect(await status('/outage', signed('rsa'))).toBe(502)
  }
  expect(origin.requests).toEqual([])
  await expect.poll(() => worker.lines('error')[0]?.error).toContain(`cannot get the keys from ${issuer.url}/keys`)
  issuer.handler = serving(published)
  expect(await status('/outage', signed('rsa'))).toBe(200)
})

it('admits a token with no audience by its client_id', async () => {
  issuer.handler = serving(published)
  const issuedTo = (client) =>
    new SignJWT({ iss: 'us', client_id: client })
      .setExpirationTime('10m')
      .setProtectedHeader({ alg: 'RS256', kid: 'rsa' })
      .sign(pairs.rsa.privateKey)
  expect([await status('/client', issuedTo('site')), await status('/client', issuedTo('other'))]).toEqual([200, 403])
})
