import { expect, it, onTestFinished } from 'vitest'
import { startOrigin } from '../support/origin.ts'
import { startRules } from '../support/worker.ts'

it("passes on each piece of a mounted site's event stream before the next is sent", async () => {
  let stream
  const site = await startOrigin((_, response) => {
    stream = response.writeHead(200, { 'content-type': 'text/event-stream' })
    stream.write(':\n')
  })
  const worker = await startRules(`[[meg]]\nuse = "mount"\nat = "/app"\norigin = "${site.url}"`)
  onTestFinished(() => Promise.all([worker.close(), site.close()]))
  const response = await fetch(`${worker.url}/app/sse`, { headers: { 'accept-encoding': 'identity' } })
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader()
  expect((await reader.read()).value).toBe(':\n')
  for (const [piece, expected = piece] of [
    ['event: endpoint\r\ndata: /m\r\n\r', 'event: endpoint\r\ndata: /app/m\r\n\r'],
    ['\n: ping'],
    ['\ndata: half a wo'],
    ['rd\n\n'],
    ['event: path\ndata: /a'],
  ]) {
    stream.write(piece)
    let text = ''
    while (text.length < expected.length) text += (await reader.read()).value
    expect(text).toBe(expected)
  }
  await reader.cancel()
})
