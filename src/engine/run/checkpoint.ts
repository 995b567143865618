import type { RulePart } from '../chain/rule-part.ts'
import type { Exchange } from '../exchange/exchange.ts'
import type { ResponseState } from '../message/response-state.ts'

type Journal = Map<string, string[]>

/** The request and the response as they were when a turn began, to count its changes by, or to put back. */
export class Checkpoint {
  readonly #exchange: Exchange
  readonly #response: ResponseState | undefined
  readonly #request: { url: string; method: string; headers: Journal }
  readonly #answer: { status: number; webSocket: WebSocket | undefined; headers: Journal }

  constructor(exchange: Exchange, part: RulePart) {
    const { request, response } = exchange
    this.#exchange = exchange
    this.#response = response
    this.#request = { url: request.url, method: request.method, headers: new Map() }
    this.#answer = { status: response?.status ?? 0, webSocket: response?.webSocket, headers: new Map() }
    request.headers.journal = this.#request.headers
    request.headers.onRead = (name) => exchange.dependencies.noteRead(part, { fact: `request.${name}` })
    if (response) response.headers.journal = this.#answer.headers
  }

  get changes(): number {
    const { request } = this.#exchange
    const { url, method, headers } = this.#request
    const inRequest =
      Number(request.url !== url) + Number(request.method !== method) + request.headers.differences(headers)
    const [response, was] = [this.#response, this.#answer]
    if (!response) return inRequest
    const inLine = Number(response.status !== was.status) + Number(response.webSocket !== was.webSocket)
    return inRequest + inLine + response.headers.differences(was.headers)
  }

  restore(): void {
    const { request } = this.#exchange
    const { url, method, headers } = this.#request
    request.headers.restore(headers)
    if (request.url !== url) request.url = url
    request.method = method
    const { status, webSocket } = this.#answer
    this.#response?.headers.restore(this.#answer.headers)
    if (this.#response) Object.assign(this.#response, { status, webSocket })
  }

  end(): void {
    const { request, dependencies } = this.#exchange
    request.headers.journal = undefined
    // The turn's steps may read headers too, later on.
    request.headers.onRead = (name) => dependencies.noteRead(undefined, { fact: `request.${name}` })
    if (this.#response) this.#response.headers.journal = undefined
  }
}
