import type { FileContent, ReadFile } from '../engine/chain/files.ts'
import type { Exchange } from '../engine/exchange/exchange.ts'

/** What `megway dev` puts in place before the Worker's own code runs. A deployed Worker leaves it empty. */
export const localRun: {
  rules?: { content: FileContent; fileName: string; readFile: ReadFile }
  origin?: string | undefined
  /** Runs the exchange, and may watch it. */
  observe?(exchange: Exchange, run: () => Promise<Response>): Promise<Response>
} = {}
