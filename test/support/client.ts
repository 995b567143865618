import { request } from 'node:http'

/** Sends a request exactly as given, and resolves at the headers. Nothing is decoded or followed. */
export function open(
  base,
  path = '/',
  { method = 'GET', headers = {}, body = undefined, agent = false, signal = undefined } = {},
) {
  const { hostname, port } = new URL(base)
  return new Promise((resolve, reject) => {
    const outgoing = request({ hostname, port, path, method, headers, agent }, resolve).on('error', reject)
    signal?.addEventListener('abort', () => leave(outgoing))
    if (body?.pipe) body.pipe(outgoing)
    else outgoing.end(body)
  })
}

/** Resets the connection. Local workerd takes a plain close for a half-close until it next writes. */
export const leave = ({ socket }) => socket.resetAndDestroy()

/** Reads a response to its end. `complete` is false if the transfer broke. */
export async function finish(response) {
  const chunks = []
  try {
    for await (const chunk of response) chunks.push(chunk)
  } catch {}
  const bytes = Buffer.concat(chunks)
  return {
    status: response.statusCode,
    headers: response.headers,
    bytes,
    text: bytes.toString(),
    complete: response.complete,
  }
}

export const get = async (base, path?, options?) => finish(await open(base, path, options))

/** Resolves with the text so far once it holds `wanted`, and leaves the response open. */
export function readUntil(response, wanted) {
  let text = ''
  return new Promise((resolve, reject) => {
    const onData = (chunk) => {
      text += chunk
      if (!text.includes(wanted)) return
      response.off('data', onData).pause()
      resolve(text)
    }
    response.on('data', onData).once('end', () => reject(new Error(`ended without "${wanted}": ${text}`)))
    response.on('error', reject).resume()
  })
}
