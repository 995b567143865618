/** Gives the text to send on, or nothing to drop the message. */
export type Edit = (message: string) => string | undefined

const NO_STATUS = 1005
const INTERNAL_ERROR = 1011

/** Stands between the origin's socket and the one that it returns, which is for the client. */
export function relay(origin: WebSocket, edits: { fromOrigin?: Edit; fromClient?: Edit }): WebSocket {
  const { 0: forClient, 1: client } = new WebSocketPair()
  pass(origin, client, edits.fromOrigin)
  pass(client, origin, edits.fromClient)
  return forClient
}

function pass(source: WebSocket, target: WebSocket, edit: Edit | undefined): void {
  const breakOff = (): void => {
    for (const socket of [source, target]) close(socket, INTERNAL_ERROR, 'the connection was lost')
  }
  source.binaryType = 'arraybuffer'
  source.addEventListener('message', ({ data }) => {
    try {
      const message = edit && typeof data === 'string' ? edit(data) : data
      if (message !== undefined) target.send(message)
    } catch {
      breakOff()
    }
  })
  source.addEventListener('close', ({ code, reason }) => {
    if (code === NO_STATUS) close(target)
    else if (maySend(code)) close(target, code, reason)
    else breakOff()
  })
  source.addEventListener('error', breakOff)
  // Half open, so that what the other side sends before it answers a Close still arrives.
  source.accept({ allowHalfOpen: true })
}

/** RFC 6455, section 7.4: the rest only describe what happened, and never go on the wire. */
const maySend = (code: number): boolean =>
  (code >= 1000 && code <= 1003) || (code >= 1007 && code <= 1014) || (code >= 3000 && code <= 4999)

function close(socket: WebSocket, ...status: [code?: number, reason?: string]): void {
  try {
    socket.close(...status)
  } catch {
    // It has closed already.
  }
}
