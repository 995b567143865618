import { Chain } from '../../src/engine/chain/chain.ts'
import { handleRequest } from '../../src/engine/run/handle-request.ts'
import { adviser } from '../../src/inspector/worker/adviser.ts'

/** Runs one exchange as `megway dev` does, and gives what `testMeg` cannot: the advice, and each rule's tally. */
export async function underDev(megs, origin, request = '/') {
  const { url, ...asked } = typeof request === 'string' ? { url: request } : request
  const { body, ...init } = typeof origin === 'string' ? { body: origin } : origin
  const headers = { 'content-type': 'text/html; charset=utf-8', ...init.headers }
  const rules = [megs].flat()
  const advice = new Set()
  const pending = []
  let history
  const response = await handleRequest({
    chain: new Chain(rules, { origin: 'https://origin.test' }),
    request: new Request(`https://example.com${url}`, asked),
    host: () => ({ env: {}, waitUntil: (work) => pending.push(work), adviser: adviser((line) => advice.add(line)) }),
    fetch: async () => new Response(body, { ...init, headers }),
    onExchange: (exchange) => ({ history } = exchange),
  })
  const text = new TextDecoder().decode(await response.arrayBuffer())
  while (pending.length) await Promise.all(pending.splice(0))
  const tallies = rules.map((rule) => Object.values(history.countOf(rule).tally))
  return { status: response.status, text, advice: [...advice], tallies }
}
