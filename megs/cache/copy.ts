const READ_SIZE = 64 * 1024
const ISOLATE_LIMIT = 32 * 1024 * 1024

/** What all the copies under way in this isolate hold. */
let heldInIsolate = 0

interface Held {
  bytes: number
}

function release(held: Held): void {
  heldInIsolate -= held.bytes
  held.bytes = 0
}

// The runtime can drop a request without running its clean-up.
const abandoned = /* @__PURE__ */ new FinalizationRegistry(release)

export interface CopyOptions {
  /** The length that the body is declared to have. */
  length: number | undefined
  maxSize: number
  /** Called only with a whole body. */
  save(body: Blob): Promise<void>
}

/**
 * Passes a body on at its reader's pace, and keeps a copy for as long as that fits. Streaming into `cache.put` would
 * need no copy, but a request's puts run one at a time, so a page and its fragments would wait for each other.
 */
export function copyWhilePassing(
  body: ReadableStream<Uint8Array>,
  { length, maxSize, save }: CopyOptions,
): { passed: ReadableStream<Uint8Array>; done: Promise<void> } {
  const { readable, writable } = length === undefined ? new IdentityTransformStream() : new FixedLengthStream(length)
  const writer = writable.getWriter()
  const { read, cancel } = readerOf(body)
  const held: Held = { bytes: 0 }
  let chunks: Uint8Array[] | undefined = []
  abandoned.register(writer, held)

  function forget(): void {
    chunks = undefined
    release(held)
  }

  function stop(reason: unknown): void {
    forget()
    cancel().catch(() => {})
    writer.abort(reason).catch(() => {})
  }

  function keep(chunk: Uint8Array): void {
    if (held.bytes + chunk.length > maxSize || heldInIsolate + chunk.length > ISOLATE_LIMIT) forget()
    if (!chunks) return
    chunks.push(chunk)
    held.bytes += chunk.length
    heldInIsolate += chunk.length
  }

  async function run(): Promise<void> {
    let received = 0
    let chunk = await read()
    for (; chunk; chunk = await read()) {
      keep(chunk)
      received += chunk.length
      if (received === length) break
      await writer.write(chunk)
    }
    // The end waits for the store, so that the client's next request finds it.
    if (chunks && received === (length ?? received)) await save(new Blob(chunks.splice(0)))
    forget()
    if (chunk) await writer.write(chunk)
    await writer.close()
  }

  // A cancelled read looks like the end of the body, so the copy is forgotten first.
  writer.closed.catch(stop)
  return { passed: readable, done: run().catch(stop) }
}

/** Large reads cost far less than the default reader's, but only a byte stream offers them. */
function readerOf(body: ReadableStream<Uint8Array>): {
  read(): Promise<Uint8Array | undefined>
  cancel(): Promise<void>
} {
  try {
    const reader = body.getReader({ mode: 'byob' })
    let buffer = new Uint8Array(READ_SIZE)
    return {
      async read() {
        const { done, value } = await reader.read(buffer)
        if (done) return undefined
        buffer = new Uint8Array(value.buffer)
        return value.slice()
      },
      cancel: () => reader.cancel(),
    }
  } catch {
    const reader = body.getReader()
    return { read: async () => (await reader.read()).value?.slice(), cancel: () => reader.cancel() }
  }
}
