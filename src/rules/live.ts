import { withDeadline } from '../body/stream/source.ts'
import type { Chain } from '../engine/chain/chain.ts'
import type { ReadFile } from '../engine/chain/files.ts'
import { messageOf } from '../engine/exchange/failures.ts'
import type { MegContext } from '../engine/meg/events.ts'
import { CURRENT_KEY, parseStoredRules, storedFileReader } from './stored.ts'

const FIRST_READ_MS = 1000

export type Compile = (rules: string, fileName: string, readFile: ReadFile) => Chain

/** The rules from KV, refreshed behind the requests. Whatever goes wrong, the last good ones keep serving. */
export class LiveRules {
  #chain: Chain
  #lastSeen: string | null = null
  #refreshAt = 0
  #hasRead = false
  readonly #deployed: Chain
  readonly #compile: Compile
  readonly #intervalMs: number

  constructor(deployed: Chain, compile: Compile, refreshSeconds: number) {
    this.#chain = this.#deployed = deployed
    this.#compile = compile
    this.#intervalMs = refreshSeconds * 1000
  }

  /** A new isolate waits briefly for its first read, or it would serve without the guards that were pushed. */
  current(store: KVNamespace, context: MegContext): Chain | Promise<Chain> {
    const now = Date.now()
    if (this.#hasRead && now < this.#refreshAt) return this.#chain
    this.#refreshAt = now + this.#intervalMs
    const refreshed = this.#refresh(store)
    context.waitUntil(refreshed)
    if (this.#hasRead) return this.#chain
    return withDeadline(FIRST_READ_MS, (deadline) => Promise.race([refreshed, deadline])).then(() => {
      this.#hasRead = true
      return this.#chain
    })
  }

  async #refresh(store: KVNamespace): Promise<void> {
    try {
      const text = await store.get(CURRENT_KEY)
      if (text === this.#lastSeen) return
      this.#lastSeen = text
      if (text === null) {
        this.#chain = this.#deployed
        return
      }
      const stored = parseStoredRules(text)
      const { version } = stored
      this.#chain = this.#compile(stored.rules, `version ${version}`, storedFileReader(stored))
      console.log(JSON.stringify({ megway: 'rules', version }))
    } catch (error) {
      const action = 'kept the last good rules'
      console.error(JSON.stringify({ megway: 'error', source: 'live rules', error: messageOf(error), action }))
    }
  }
}
