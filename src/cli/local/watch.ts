import { type FSWatcher, watch } from 'node:fs'
import { dirname, join } from 'node:path'

const SETTLE_MS = 60

/** Watches folders rather than files, since editors save by replacing the file. */
export class Watcher {
  /** Other files in the same folders, by their names. While a build is broken, the cure may be one that it has never seen. */
  alsoWatched: RegExp | undefined
  readonly #files = new Set<string>()
  readonly #folders = new Map<string, FSWatcher>()
  readonly #onChange: () => void
  #timer: ReturnType<typeof setTimeout> | undefined

  constructor(onChange: () => void) {
    this.#onChange = onChange
  }

  add(file: string): void {
    this.#files.add(file)
    const folder = dirname(file)
    if (this.#folders.has(folder)) return
    try {
      const watcher = watch(folder, (_, name) => this.#changed(join(folder, name ?? '')))
      this.#folders.set(
        folder,
        watcher.on('error', () => this.#folders.delete(folder)),
      )
    } catch (error) {
      // A folder that is not there yet is itself the change to wait for.
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') this.add(folder)
      else console.warn(`Cannot watch ${folder}: ${(error as Error).message}`)
    }
  }

  close(): void {
    clearTimeout(this.#timer)
    for (const watcher of this.#folders.values()) watcher.close()
  }

  #changed(file: string): void {
    if (!this.#files.has(file) && !this.alsoWatched?.test(file)) return
    clearTimeout(this.#timer)
    this.#timer = setTimeout(this.#onChange, SETTLE_MS)
  }
}
