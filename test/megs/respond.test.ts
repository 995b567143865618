import { registry, respond } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'

it('answers without the origin, as plain text by default', async () => {
  const { originRequests } = await testMeg(respond({ status: 403, body: 'No %{path}', headers: { 'x-a': 'b' } }), {
    request: '/%3Cb%3E',
    expect: { status: 403, body: 'No /<b>', headers: { 'x-a': 'b', 'content-type': 'text/plain; charset=utf-8' } },
  })
  expect(originRequests).toEqual([])
})

it("takes the place of the origin's response when its condition needs one", async () => {
  const meg = respond({ when: 'responseCode=404', status: 404, body: 'Lost' })
  await testMeg(meg, { origin: { status: 404, body: 'ugly' }, expect: { status: 404, body: 'Lost' } })
  await testMeg(meg, { origin: 'fine', expect: 'fine' })
})

it('refuses a body on a status that has none', () =>
  expect(() => respond({ status: 204, body: 'a' })).toThrow('has no body'))

const withFile = (name, content, more = '') => ({
  rules: `[[meg]]\nuse = "respond"\nfile = "files/${name}"\n${more}`,
  registry,
  files: { [`files/${name}`]: content },
})

it.each([
  ['gone.html', '<p>é %{query.q}', 'text/html; charset=utf-8', '<p>é &lt;&quot;'],
  ['a.JSON', '{"q":"%{query.q}"}', 'application/json', '{"q":"<\\""}'],
  ['robots.txt', '100% %%{a}\r\n', 'text/plain; charset=utf-8', '100% %{a}\r\n'],
  ['empty.js', '', 'text/javascript; charset=utf-8', ''],
])('sends %s with the type of its extension, and fields escaped for that', (name, content, type, body) =>
  testMeg(withFile(name, content), { request: '/?q=<"', expect: { body, headers: { 'content-type': type } } }),
)

it('lets headers give a file its type', () =>
  testMeg(withFile('a.txt', '<p>%{path}', 'headers = { Content-Type = "text/html" }'), {
    request: '/%3C',
    expect: { body: '<p>/&lt;', headers: { 'content-type': 'text/html' } },
  }))

it.each([
  [withFile('a.html', 'a', 'body = "b"'), 'not both'],
  [withFile('a.html', 'a', 'status = 204'), 'has no body'],
  [withFile('a.html', 'a\n<p>%{paht}'), 'unknown field "paht"'],
  [{ ...withFile('a.html', 'a'), files: {} }, 'files/a.html'],
])('refuses a wrong use of a file at load (%#)', async (subject, message) => {
  await expect(testMeg(subject)).rejects.toThrow(message)
})

it.each([
  [{ when: 'responseCode!=200' }, 'with responseCode missing'],
  [{ when: 'path=/gone | responseCode=404' }, 'with responseCode missing'],
  [{ status: 302 }, 'without Location'],
  [{ body: '%{response.server}' }, '%{response.server} is empty'],
  [{ headers: { 'Transfer-Encoding': 'chunked' } }, 'describes one connection'],
])('warns that %j cannot work', (options, message) => {
  expect(respond(options).warnings.map(({ message }) => message)).toEqual([expect.stringContaining(message)])
})

it('waits for the response when told as the warning says', async () => {
  const meg = respond({ when: 'responseCode=* & (responseCode!=200)', body: 'Sorry, %{responseCode}' })
  expect(meg.warnings).toEqual([])
  await testMeg(meg, { origin: 'fine', expect: 'fine' })
  await testMeg(meg, { origin: { status: 500 }, expect: 'Sorry, 500' })
})
