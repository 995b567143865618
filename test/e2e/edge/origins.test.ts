import { buffer } from 'node:stream/consumers'
import { describe, expect, it } from 'vitest'
import { useEdge, VISITOR_IP } from '../../support/edge.ts'
import { serving } from '../../support/origin.ts'

const DOWN = [520, 521, 522, 523, 524, 525, 526, 530]

const edge = useEdge({
  // A failed origin rests for a while, so each status has a site of its own.
  ...Object.fromEntries(
    DOWN.map((status) => [status, `origin: ['https://first-${status}.test', 'https://second.test'], megs: []`]),
  ),
  route: "origin: 'https://route.zone.test', megs: []",
  elsewhere: 'megs: []',
  checked: 'megs: [uploads()]',
})

it.each(DOWN)('fails over from an origin for which Cloudflare answers %i', async (status) => {
  edge.zone.down.set(`first-${status}.test`, status)
  edge.origin.handler = (request, response) => response.end(request.headers.host)
  expect(await edge.get(status, '/')).toMatchObject({ text: 'second.test', subrequests: 2 })
  expect(await edge.get(status, '/')).toMatchObject({ text: 'second.test', subrequests: 1 })
})

describe("on a route of the site's own host", () => {
  it('leaves a file where purging by URL finds it', async () => {
    edge.origin.handler = serving('old', { 'content-type': 'text/css' })
    await edge.get('route', '/site.css')
    edge.origin.handler = serving('new', { 'content-type': 'text/css' })
    expect((await edge.get('route', '/site.css')).text).toBe('old')
    edge.zone.purge('https://route.zone.test/site.css')
    expect((await edge.get('route', '/site.css')).text).toBe('new')
  })

  it("gives the origin the visitor's address", async () => {
    edge.origin.handler = (request, response) => response.end(request.headers['cf-connecting-ip'])
    expect((await edge.get('route', '/')).text).toBe(VISITOR_IP)
  })
})

it('names the public host to an origin on another', async () => {
  edge.origin.handler = (request, response) => response.end(request.headers['x-forwarded-host'])
  expect((await edge.get('elsewhere', '/')).text).toBe('elsewhere.zone.test')
})

it.each([20_000, 900_000, 3_000_000, 20_000_000])(
  'gives the origin the true length of an upload of %i bytes',
  async (size) => {
    edge.origin.handler = async (request, response) =>
      response.end(`${Number(request.headers['content-length']) - (await buffer(request)).length}`)
    const body = `--edge\r\nContent-Disposition: form-data; name="f"; filename="a"\r\n\r\n${'x'.repeat(size)}\r\n--edge--\r\n`
    const headers = { 'content-type': 'multipart/form-data; boundary=edge' }
    expect((await edge.get('checked', '/', { method: 'POST', headers, body })).text).toBe('0')
  },
)
