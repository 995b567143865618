import type { Context } from 'hono'
import type { FileContent, ReadFile } from '../engine/chain/files.ts'
import type { Visit } from '../engine/run/handle-request.ts'

/** What `megway dev` puts in place before the Worker's own code runs. A deployed Worker leaves it empty. */
export const localRun: {
  /** For a Worker that imports its rule file itself. */
  rules?: { content: FileContent; fileName: string; readFile: ReadFile }
  origin?: string | undefined
  /** Gives the request the URL and the `cf` that it would have on Cloudflare. */
  arrive?(c: Context): void
  /** Calls `handleRequest`, and watches what it does. */
  observe?(visit: Visit): Promise<Response>
} = {}
