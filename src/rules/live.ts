import { withDeadline } from '../body/stream/source.ts'
import type { Chain } from '../engine/chain/chain.ts'
import { messageOf } from '../engine/exchange/failures.ts'
import type { MegContext } from '../engine/meg/events.ts'
import type { Compile } from './compile.ts'
import { CURRENT_KEY, parseStoredRules, storedFileReader } from './stored.ts'

const FIRST_READ_MS = 1000

/** The rules from KV, refreshed behind the requests. Whatever goes wrong, the last good ones keep serving. */
export class LiveRules {
  #chain: Chain
  #lastSeen: string | null = null
  #refreshAt = 0
  #hasRead = false
  #compiling = false
  readonly #deployed: Chain
  readonly #loadCompiler: () => Compile | Promise<Compile>
  readonly #intervalMs: number

  constructor(deployed: Chain, loadCompiler: () => Compile | Promise<Compile>, refreshSeconds: number) {
    this.#chain = this.#deployed = deployed
    this.#loadCompiler = loadCompiler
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
      const compile = await this.#loadCompiler()
      if (text !== this.#lastSeen) this.adopt(text, compile)
    } catch (error) {
      logError(messageOf(error), 'kept the last good rules')
    }
  }

  /** A request that is killed for its CPU time stops in the middle of this, and runs no `finally`. */
  adopt(text: string | null, compile: Compile): void {
    if (this.#compiling) logError('a request was stopped while it compiled the pushed rules', 'trying again')
    this.#compiling = true
    this.#hasRead = false
    try {
      const stored = text === null ? undefined : parseStoredRules(text)
      this.#chain = stored
        ? compile(stored.rules, `version ${stored.version}`, storedFileReader(stored))
        : this.#deployed
      if (stored) console.log(JSON.stringify({ megway: 'rules', version: stored.version }))
    } finally {
      this.#compiling = false
      this.#hasRead = true
      this.#lastSeen = text
    }
  }
}

function logError(error: string, action: string): void {
  console.error(JSON.stringify({ megway: 'error', source: 'live rules', error, action }))
}
