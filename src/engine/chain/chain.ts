import { ByteBuffer } from '../../core/bytes/byte-buffer.ts'
import type { ByteStore } from '../../core/bytes/byte-store.ts'
import type { MegType } from '../meg/definition.ts'
import type { Origin } from '../meg/events.ts'
import { fieldNamed } from '../message/fields.ts'
import { quickHash } from './hash.ts'
import type { Rule } from './rule.ts'
import { Stage } from './stage.ts'
import { parseOrigin, type Upstream } from './upstream.ts'

export interface ChainSettings {
  origin?: Origin | undefined
  /** Seconds to wait for an origin's headers. Default 30. */
  originTimeout?: number | undefined
  /** The most bytes of one body to hold in memory. Default 8 MB. */
  bodyLimit?: number | undefined
  /** The most bytes for all exchanges in the isolate to hold. Default 48 MB. */
  isolateLimit?: number | undefined
  /** Whether `Cache-Control: no-transform` keeps rules from editing a body. Default `obey`. */
  noTransform?: 'obey' | 'ignore' | undefined
  /** Makes the stores that held bytes are kept in. */
  createStore?: (() => ByteStore) | undefined
}

/** `megway deploy` sets it for an environment that has no version binding. */
export const VERSION_VARIABLE = 'MEGWAY_VERSION'

const MB = 1024 * 1024

const newByteBuffer = (): ByteStore => new ByteBuffer(0)

export const fingerprintOf = (rules: readonly Rule[]): string =>
  quickHash(rules.map((rule) => rule.fingerprint()).join())

/** Rules and settings, compiled once and never changed, so that each request sees one version of them. */
export class Chain {
  readonly rules: readonly Rule[]
  readonly stages: Record<MegType, Stage>
  readonly upstream: Upstream | undefined
  readonly originTimeout: number
  readonly bodyLimit: number
  readonly isolateLimit: number
  readonly noTransform: 'obey' | 'ignore'
  readonly createStore: () => ByteStore
  /** Some Meg may want a response's bytes. */
  readonly readsBodies: boolean
  #variables: string[] | undefined
  #fingerprint: string | undefined
  readonly #options = new Map<string, unknown[]>()

  /** A build gives the `fingerprint` of its rules and code, which is otherwise worked out when first needed. */
  constructor(rules: readonly Rule[], settings: ChainSettings, fingerprint?: string) {
    this.rules = rules
    const parts = rules.flatMap((rule) => (rule.enabled ? rule.parts : []))
    const stage = (type: MegType): Stage => new Stage(parts.filter((part) => part.type === type))
    this.stages = {
      requestEditor: stage('requestEditor'),
      generator: stage('generator'),
      editor: stage('editor'),
      monitor: stage('monitor'),
    }
    this.#fingerprint = fingerprint
    this.upstream = settings.origin === undefined ? undefined : parseOrigin(settings.origin)
    this.originTimeout = settings.originTimeout ?? 30
    this.bodyLimit = settings.bodyLimit ?? 8 * MB
    this.isolateLimit = settings.isolateLimit ?? 48 * MB
    this.noTransform = settings.noTransform ?? 'obey'
    this.createStore = settings.createStore ?? newByteBuffer
    this.readsBodies = this.stages.editor.parts.some(({ declared }) => (declared.changes ?? 'body') === 'body')
  }

  /** The variables and secrets that rules read as `env.NAME`. */
  get variables(): readonly string[] {
    this.#variables ??= [
      ...new Set(this.rules.flatMap((rule) => rule.fields()).flatMap((name) => fieldNamed(name).variable ?? [])),
    ]
    return this.#variables
  }

  /** The options of each enabled rule that uses a Meg. */
  optionsOf(use: string): readonly unknown[] {
    const options =
      this.#options.get(use) ??
      this.rules.filter((rule) => rule.enabled && rule.use === use).map((rule) => rule.options)
    this.#options.set(use, options)
    return options
  }

  /** Changes with the rules, and with the deployed code where the version binding tells of it. */
  version(env: Record<string, unknown>): string {
    this.#fingerprint ??= fingerprintOf(this.rules)
    return `${this.#fingerprint}${this.noTransform}${(env.CF_VERSION_METADATA as WorkerVersionMetadata | undefined)?.id ?? env[VERSION_VARIABLE] ?? ''}`
  }
}
