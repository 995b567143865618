import { ByteBuffer, detectEncoding, MediaType } from 'megway/core'

const READ_SIZE = 64 * 1024
const BOM_LENGTH = 3
const DECLARATION_WINDOW = 1024

/** A fragment's characters. One that declares no encoding is taken to have that of the page's Content-Type. */
export async function* textOf({ body, headers }: Response, pageType: MediaType): AsyncGenerator<string> {
  if (!body) return
  const type = MediaType.fromHeader(headers.get('content-type') ?? '') ?? pageType
  const reader = body.getReader({ mode: 'byob' })
  let buffer = new Uint8Array(READ_SIZE)

  async function read(): Promise<Uint8Array | undefined> {
    const { done, value } = await reader.read(buffer)
    if (value) buffer = new Uint8Array(value.buffer)
    return done ? undefined : value
  }

  try {
    const start = new ByteBuffer()
    let chunk: Uint8Array | undefined
    do {
      chunk = await read()
      if (chunk) start.append(chunk)
    } while (chunk && start.length < (type.charset ? BOM_LENGTH : DECLARATION_WINDOW))
    const declared = detectEncoding(start.bytes(0, Math.min(start.length, DECLARATION_WINDOW)), type)
    const decoder = new TextDecoder(declared ?? detectEncoding(new Uint8Array(), pageType))
    for (chunk = start.view(); chunk; chunk = await read()) yield decoder.decode(chunk, { stream: true })
    yield decoder.decode()
  } finally {
    reader.cancel().catch(() => {})
  }
}
