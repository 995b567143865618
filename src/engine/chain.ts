import { ByteBuffer } from '../core/bytes/byte-buffer.ts'
import type { ByteStore } from '../core/bytes/byte-store.ts'
import type { Origin } from './events.ts'
import { quickHash } from './hash.ts'
import type { Meg, MegType } from './meg.ts'
import { parseOrigin, type Upstream } from './origin/upstream.ts'
import { Stage } from './rule-index.ts'

export interface ChainSettings {
  origin?: Origin | undefined
  /** Seconds to wait for an origin's headers. Default 30. */
  originTimeout?: number | undefined
  /** The most bytes of one body to hold in memory. Default 8 MB. */
  bodyLimit?: number | undefined
  /** The most bytes for all exchanges in the isolate to hold. Default 48 MB. */
  isolateLimit?: number | undefined
  /** Makes the stores that held bytes are kept in. */
  createStore?: (() => ByteStore) | undefined
}

const MB = 1024 * 1024

/** Megs and settings, compiled once and never changed, so that each request sees one version of them. */
export class Chain {
  readonly megs: readonly Meg[]
  readonly stages: Record<MegType, Stage>
  readonly upstream: Upstream | undefined
  readonly originTimeout: number
  readonly bodyLimit: number
  readonly isolateLimit: number
  readonly createStore: () => ByteStore
  /** Some Meg may want a response's bytes. */
  readonly readsBodies: boolean
  #fingerprint: string | undefined
  readonly #options = new Map<string, unknown[]>()

  constructor(megs: readonly Meg[], settings: ChainSettings) {
    this.megs = megs
    const rules = megs.flatMap((meg) => (meg.enabled ? meg.rules : []))
    const stage = (type: MegType): Stage => new Stage(rules.filter((rule) => rule.type === type))
    this.stages = {
      requestEditor: stage('requestEditor'),
      generator: stage('generator'),
      editor: stage('editor'),
      monitor: stage('monitor'),
    }
    this.upstream = settings.origin === undefined ? undefined : parseOrigin(settings.origin)
    this.originTimeout = settings.originTimeout ?? 30
    this.bodyLimit = settings.bodyLimit ?? 8 * MB
    this.isolateLimit = settings.isolateLimit ?? 48 * MB
    this.createStore = settings.createStore ?? (() => new ByteBuffer(0))
    this.readsBodies = this.stages.editor.rules.some(({ part }) => (part.changes ?? 'body') === 'body')
  }

  /** The options of each enabled rule that uses a Meg. */
  optionsOf(use: string): readonly unknown[] {
    const options =
      this.#options.get(use) ?? this.megs.filter((meg) => meg.enabled && meg.use === use).map((meg) => meg.options)
    this.#options.set(use, options)
    return options
  }

  /** Changes with the rules, and with the deployed code where the version binding tells of it. */
  version(env: Record<string, unknown>): string {
    this.#fingerprint ??= quickHash(this.megs.map((meg) => meg.fingerprint()).join())
    return `${this.#fingerprint}${(env.CF_VERSION_METADATA as WorkerVersionMetadata | undefined)?.id ?? ''}`
  }
}
