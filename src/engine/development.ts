import type { Exchange } from './exchange.ts'
import type { FileContent, ReadFile } from './files.ts'

/** What `megway dev` puts in place before the Worker's own code runs. A deployed Worker leaves it empty. */
export const development: {
  rules?: { content: FileContent; fileName: string; readFile: ReadFile }
  origin?: string
  /** A direct socket does not tell the client's address, as Cloudflare does. */
  clientAddress?: string
  /** Log lines carry a failure's stack, which `dev` turns into a place in the source. */
  stacks?: boolean
  advise?(message: string): void
  /** Runs the exchange, and may watch it. */
  observe?(exchange: Exchange, run: () => Promise<Response>): Promise<Response>
} = {}
