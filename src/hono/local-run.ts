import type { FileContent, ReadFile } from '../engine/chain/files.ts'
import type { Visit } from '../engine/run/handle-request.ts'

/** What `megway dev` puts in place before the Worker's own code runs. A deployed Worker leaves it empty. */
export const localRun: {
  /** For a Worker that imports its rule file itself. */
  rules?: { content: FileContent; fileName: string; readFile: ReadFile }
  origin?: string | undefined
  /** Calls `handleRequest`, and watches what it does. */
  observe?(visit: Visit): Promise<Response>
} = {}
