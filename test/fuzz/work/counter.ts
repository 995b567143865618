import { Session } from 'node:inspector/promises'

// Runs exchanges through the engine and counts their steps: each block of code that V8 enters. That is the same on every
// run and on every machine. It needs a process of its own with no optimising compiler, whose code skips counts.

const [engine] = process.argv.slice(2)
const session = new Session()
session.connect()
await session.post('Profiler.enable')
await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true })

/** V8 counts nothing inside its own searches and copies, so those are charged by the length that they go over. */
let passedOver = 0
const PASSED_OVER_PER_STEP = 8

function charge(prototype, name, lengthOf) {
  const original = prototype[name]
  prototype[name] = function (...given) {
    const from = this.lastIndex
    const result = original.apply(this, given)
    passedOver += lengthOf(this, result, given, from)
    return result
  }
}
const searched = (all, at, [, from = 0]) => Math.max(0, (at < 0 ? all.length : at) - from)
charge(String.prototype, 'indexOf', searched)
charge(Array.prototype, 'indexOf', searched)
charge(Array.prototype, 'includes', (all) => all.length)
charge(Array.prototype, 'lastIndexOf', (all, at) => all.length - at)
for (const name of ['slice', 'concat', 'with', 'join']) charge(Array.prototype, name, (_, result) => result.length)
// What an expression goes back over stays unseen. The benchmark finds that.
charge(RegExp.prototype, 'exec', (regex, match, [text], lastIndex) => {
  const from = regex.global || regex.sticky ? lastIndex : 0
  if (match) return match.index + match[0].length - from
  return regex.sticky || regex.source[0] === '^' ? 0 : Math.max(0, text.length - from)
})

// Only the last hop of a long body uses this.
globalThis.IdentityTransformStream = TransformStream
console.error = () => {}

const { Chain, handleRequest, megs } = await import(engine)
const chains = new Map()

function chainFor({ use, ...options }) {
  const key = JSON.stringify([use, options])
  const origin = 'https://origin.test'
  const rule = () => megs[use](use === 'mount' ? { ...options, origin } : options)
  if (!chains.has(key)) chains.set(key, new Chain([rule()], { origin }))
  return chains.get(key)
}

async function exchange({ rule, type, isSent, body, chunkSize }) {
  const bytes = Buffer.from(body)
  let at = 0
  const stream = new ReadableStream({
    pull(controller) {
      if (at >= bytes.length) return controller.close()
      controller.enqueue(new Uint8Array(bytes.subarray(at, at + chunkSize)))
      at += chunkSize
    },
  })
  const headers = { accept: 'text/markdown, */*', 'content-type': type }
  const sending = isSent && { method: 'POST', body: stream, duplex: 'half' }
  const response = await handleRequest({
    chain: chainFor(rule),
    request: new Request(`https://example.com${rule.use === 'mount' ? rule.at : ''}/page`, { headers, ...sending }),
    host: () => ({ env: {}, waitUntil() {} }),
    async fetch(url, init) {
      await new Response(init.body).arrayBuffer()
      return isSent || !url.endsWith('/page') ? new Response('ok') : new Response(stream, { headers })
    },
  })
  const isWhole = await response.arrayBuffer().then(Boolean, () => false)
  return isWhole && response.ok
}

async function takeSteps() {
  const { result } = await session.post('Profiler.takePreciseCoverage')
  let steps = Math.round(passedOver / PASSED_OVER_PER_STEP)
  for (const { ranges } of result.find(({ url }) => url === engine)?.functions ?? [])
    for (const { count } of ranges) steps += count
  passedOver = 0
  return steps
}

process.on('message', async (job) => {
  // What a rule sets up at its first use is no part of a body's cost.
  if (job.warmsUp) await exchange(job).then(takeSteps)
  const isAnswered = await exchange(job)
  process.send({ steps: await takeSteps(), isAnswered })
})
