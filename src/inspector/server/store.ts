import type { Capture, Row } from '../capture.ts'

const MAX_CAPTURES = 500
const MAX_CHARACTERS = 64 * 1024 * 1024

interface Kept {
  number: number
  capture: Capture
  size: number
}

const hasFailed = ({ errors, status, outcome }: Capture): boolean =>
  errors.length > 0 || status >= 500 || outcome === 'broken'

/** When there is no room, the oldest of the least worth goes. A header that is set on everything makes nothing notable. */
function worthOf(capture: Capture): number {
  if (hasFailed(capture) || capture.outcome === 'open') return 3
  if (
    capture.status >= 400 ||
    capture.steps.some(({ verdict, edits }) => edits.length || verdict?.word === 'not found')
  )
    return 2
  return Object.values(capture.changed).some(Boolean) ? 1 : 0
}

/** The exchanges that the inspector lists, bounded in number and in size. */
export class CaptureStore {
  /** How many have been let go for want of room, here or in the Worker. */
  dropped = 0
  readonly #kept = new Map<string, Kept>()
  #size = 0
  #count = 0

  /** A later report of an exchange takes the place of the earlier one. */
  add(capture: Capture): void {
    const earlier = this.#kept.get(capture.key)
    const size = JSON.stringify(capture).length
    this.dropped += capture.dropped ?? 0
    this.#kept.set(capture.key, { number: earlier?.number ?? ++this.#count, capture, size })
    this.#size += size - (earlier?.size ?? 0)
    while (this.#kept.size > 1 && (this.#kept.size > MAX_CAPTURES || this.#size > MAX_CHARACTERS)) {
      const others = [...this.#kept.values()].filter((kept) => kept.capture !== capture)
      const least = others.reduce((least, kept) => (worthOf(kept.capture) < worthOf(least.capture) ? kept : least))
      this.#kept.delete(least.capture.key)
      this.#size -= least.size
      this.dropped++
    }
  }

  /** For when the Worker is replaced, and its streams end with no last report. */
  endOpen(): void {
    for (const { capture } of this.#kept.values()) if (capture.outcome === 'open') capture.outcome = 'cancelled'
  }

  clear(): void {
    this.#kept.clear()
    this.#size = this.dropped = 0
  }

  get(number: number): Capture | undefined {
    return this.all.find(([own]) => own === number)?.[1]
  }

  /** In the order in which they began. */
  get all(): [number: number, capture: Capture][] {
    const all = Array.from(this.#kept.values(), ({ number, capture }): [number, Capture] => [number, capture])
    return all.sort(([, a], [, b]) => a.startedAt - b.startedAt)
  }

  get rows(): Row[] {
    return this.all.map(([number, capture]) => {
      const { method, url, status, outcome, bytes, startedAt, milliseconds, changed, shadow } = capture
      return {
        number,
        method,
        url,
        status,
        outcome,
        bytes,
        startedAt,
        milliseconds,
        changed,
        shadow,
        failed: hasFailed(capture),
      }
    })
  }
}
