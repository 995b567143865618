import { randomUUID } from 'node:crypto'
import { DemoInMemoryAuthProvider } from '@modelcontextprotocol/sdk/examples/server/demoInMemoryOAuthProvider.js'
import { requireBearerAuth } from '@modelcontextprotocol/sdk/server/auth/middleware/bearerAuth.js'
import { getOAuthProtectedResourceMetadataUrl, mcpAuthRouter } from '@modelcontextprotocol/sdk/server/auth/router.js'
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js'
import { SSEServerTransport } from '@modelcontextprotocol/sdk/server/sse.js'
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js'
import express from 'express'

// An MCP server that knows only its own address: /sse and /mcp are open, and /private needs OAuth.

const url = new URL(process.argv[2])
const sessions = new Map()

function serve(transport) {
  const server = new McpServer({ name: 'acme', version: '1' })
  server.registerTool('greet', {}, () => ({ content: [{ type: 'text', text: 'hello' }] }))
  return server.connect(transport)
}

async function streamable(request, response) {
  let transport = sessions.get(request.headers['mcp-session-id'])
  if (!transport) {
    transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: randomUUID,
      onsessioninitialized: (id) => sessions.set(id, transport),
    })
    await serve(transport)
  }
  await transport.handleRequest(request, response)
}

const resource = new URL('/private', url)
const provider = new DemoInMemoryAuthProvider((asked) => asked?.href === resource.href)

express()
  .set('trust proxy', 'loopback')
  .use(mcpAuthRouter({ provider, issuerUrl: url, resourceServerUrl: resource }))
  .get('/sse', (_, response) => {
    const transport = new SSEServerTransport('/messages', response)
    sessions.set(transport.sessionId, transport)
    return serve(transport)
  })
  .post('/messages', (request, response) => sessions.get(request.query.sessionId).handlePostMessage(request, response))
  .all('/mcp', streamable)
  .all(
    '/private',
    requireBearerAuth({ verifier: provider, resourceMetadataUrl: getOAuthProtectedResourceMetadataUrl(resource) }),
    streamable,
  )
  .listen(url.port, url.hostname)
