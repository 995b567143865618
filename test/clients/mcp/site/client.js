import { UnauthorizedError } from '@modelcontextprotocol/sdk/client/auth.js'
import { Client } from '@modelcontextprotocol/sdk/client/index.js'
import { SSEClientTransport } from '@modelcontextprotocol/sdk/client/sse.js'
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js'

// Calls a tool, signing in if it has to. It prints the answer, and each URL that it asked for.

const url = new URL(process.argv[2])
const asked = []
const nativeFetch = fetch
globalThis.fetch = (target, init) => {
  asked.push(`${target}`)
  return nativeFetch(target, init)
}

const saved = {}
const redirectUrl = 'http://127.0.0.1/callback'
const authProvider = {
  redirectUrl,
  clientMetadata: { redirect_uris: [redirectUrl], token_endpoint_auth_method: 'none' },
  clientInformation: () => saved.client,
  saveClientInformation: (client) => Object.assign(saved, { client }),
  tokens: () => saved.tokens,
  saveTokens: (tokens) => Object.assign(saved, { tokens }),
  codeVerifier: () => saved.verifier,
  saveCodeVerifier: (verifier) => Object.assign(saved, { verifier }),
  async redirectToAuthorization(page) {
    const { headers } = await fetch(page, { redirect: 'manual' })
    saved.code = new URL(headers.get('location')).searchParams.get('code')
  },
}

async function connect() {
  const Transport = url.pathname.endsWith('/sse') ? SSEClientTransport : StreamableHTTPClientTransport
  const transport = new Transport(url, { authProvider })
  const client = new Client({ name: 'test', version: '1' })
  try {
    await client.connect(transport)
    return client
  } catch (error) {
    if (!(error instanceof UnauthorizedError) || saved.tokens) throw error
    await transport.finishAuth(saved.code)
    return connect()
  }
}

const client = await connect()
const { content } = await client.callTool({ name: 'greet' })
await client.close()
console.log(JSON.stringify({ answer: content[0].text, asked }))
