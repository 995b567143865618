import type { Upstream } from '../chain/upstream.ts'
import type { Wrapper } from '../meg/events.ts'
import type { Meg } from '../meg/meg.ts'

/** Where the request goes, as the Megs before generation choose it. Each change returns how to undo it. */
export class Routing {
  #upstream: Upstream | undefined
  readonly #wrappers: { meg: Meg; wrapper: Wrapper }[] = []

  constructor(upstream: Upstream | undefined) {
    this.#upstream = upstream
  }

  /** Nothing, where the app's own handlers are the origin. */
  get upstream(): Upstream | undefined {
    return this.#upstream
  }

  /** The first is outermost. */
  get wrappers(): readonly { meg: Meg; wrapper: Wrapper }[] {
    return this.#wrappers
  }

  choose(upstream: Upstream): () => void {
    const before = this.#upstream
    this.#upstream = upstream
    return () => {
      this.#upstream = before
    }
  }

  wrap(meg: Meg, wrapper: Wrapper): () => void {
    this.#wrappers.push({ meg, wrapper })
    return () => void this.#wrappers.pop()
  }

  /** For what runs inside the wrappers, and so has none. */
  copy(): Routing {
    return new Routing(this.#upstream)
  }
}
