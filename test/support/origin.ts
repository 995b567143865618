import { createServer } from 'node:http'

/** A real HTTP server on loopback. Assign `handler` for each test; `requests` lists what it was asked. */
export async function startOrigin(handler = (_request, response) => void response.end()) {
  const origin = { handler, requests: [], url: '', host: '', server: undefined, close: undefined }
  const server = createServer((request, response) => {
    origin.requests.push(request)
    origin.handler(request, response)
  })
  const sockets = new Set()
  server.on('connection', (socket) => sockets.add(socket.setNoDelay().once('close', () => sockets.delete(socket))))
  server.keepAliveTimeout = 120_000
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  origin.server = server
  origin.host = `127.0.0.1:${server.address().port}`
  origin.url = `http://${origin.host}`
  origin.close = () => {
    for (const socket of sockets) socket.destroy()
    return new Promise((resolve) => server.close(resolve))
  }
  return origin
}

/** A handler that sends one body with its length. */
export const serving =
  (body, headers = {}, status = 200) =>
  (_request, response) => {
    response.writeHead(status, {
      'content-type': 'text/html; charset=utf-8',
      'content-length': Buffer.byteLength(body),
      ...headers,
    })
    response.end(body)
  }

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
