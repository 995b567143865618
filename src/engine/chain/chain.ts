import { ByteBuffer } from '../../core/bytes/byte-buffer.ts'
import type { ByteStore } from '../../core/bytes/byte-store.ts'
import type { MegType } from '../meg/definition.ts'
import type { Origin, OriginTarget } from '../meg/events.ts'
import type { Meg } from '../meg/meg.ts'
import { fieldNamed } from '../message/fields.ts'
import { quickHash } from './hash.ts'
import { type Variables, variablesIn, withVariables } from './origin-variables.ts'
import { labelsOf, type Rule } from './rule.ts'
import type { RulePart } from './rule-part.ts'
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

type Stages = Record<MegType, Stage>

function stagesOf(parts: readonly RulePart[]): Stages {
  const stage = (type: MegType): Stage => new Stage(parts.filter((part) => part.type === type))
  return {
    requestEditor: stage('requestEditor'),
    generator: stage('generator'),
    editor: stage('editor'),
    monitor: stage('monitor'),
  }
}

/** One that the variables do not give fails each request that is sent to it. */
function upstreamOf(origin: Origin, env: Variables | undefined): Upstream {
  const targetOf = (written: OriginTarget): Origin => {
    try {
      parseOrigin(withVariables(written, env))
      return withVariables(written, env)
    } catch (error) {
      if (!env) throw error
      return { fetch: () => Promise.reject(error) }
    }
  }
  return parseOrigin(([origin].flat() as OriginTarget[]).flatMap(targetOf))
}

export const fingerprintOf = (rules: readonly Rule[]): string =>
  quickHash(rules.flatMap((rule) => (rule.shadow ? [] : rule.fingerprint())).join())

/** Rules and settings, compiled once and never changed, so that each request sees one version of them. */
export class Chain {
  readonly rules: readonly Rule[]
  /** Without the rules in shadow, so that nothing which is decided by these depends on them. */
  readonly stages: Stages
  /** The same stages, with the rules in shadow in their places. */
  readonly turns: Stages
  readonly upstream: Upstream | undefined
  readonly originTimeout: number
  readonly bodyLimit: number
  readonly isolateLimit: number
  readonly noTransform: 'obey' | 'ignore'
  readonly createStore: () => ByteStore
  /** Some Meg may want a response's bytes. */
  readonly readsBodies: boolean
  #variables: string[] | undefined
  #labels: Map<Meg, string> | undefined
  #fingerprint: string | undefined
  readonly #siblings = new Map<Meg, unknown[]>()
  readonly #settings: ChainSettings
  /** The variables that its origins hold. */
  readonly #originVariables: readonly string[]
  #filled: { values: string; chain: Chain } | undefined

  /** A build gives the `fingerprint` of its rules and code, which is otherwise worked out when first needed. */
  constructor(rules: readonly Rule[], settings: ChainSettings, fingerprint?: string, env?: Variables) {
    this.rules = rules
    const parts = rules.flatMap((rule) => (rule.enabled ? rule.parts : []))
    const live = parts.filter(({ shadow }) => !shadow)
    this.stages = stagesOf(live)
    this.turns = live.length < parts.length ? stagesOf(parts) : this.stages
    this.#settings = settings
    this.#fingerprint = fingerprint
    this.#originVariables = variablesIn([settings.origin, ...rules.map((rule) => rule.variableOrigin)].flat())
    this.upstream = settings.origin === undefined ? undefined : upstreamOf(settings.origin, env)
    this.originTimeout = settings.originTimeout ?? 30
    this.bodyLimit = settings.bodyLimit ?? 8 * MB
    this.isolateLimit = settings.isolateLimit ?? 48 * MB
    this.noTransform = settings.noTransform ?? 'obey'
    this.createStore = settings.createStore ?? newByteBuffer
    this.readsBodies = this.stages.editor.parts.some(({ declared }) => (declared.changes ?? 'body') === 'body')
  }

  get hasShadows(): boolean {
    return this.turns !== this.stages
  }

  /** The chain with the origins that these variables give. */
  inEnvironment(env: Variables): Chain {
    if (!this.#originVariables.length) return this
    const values = this.#originVariables.map((name) => env[name]).join()
    if (this.#filled?.values !== values) {
      const rules = this.rules.map((rule) => rule.inEnvironment(env))
      this.#filled = { values, chain: new Chain(rules, this.#settings, this.#ownFingerprint, env) }
    }
    return this.#filled.chain
  }

  /** The variables and secrets that rules read as `env.NAME`. */
  get variables(): readonly string[] {
    this.#variables ??= [
      ...new Set(this.rules.flatMap((rule) => rule.fields()).flatMap((name) => fieldNamed(name).variable ?? [])),
    ]
    return this.#variables
  }

  /** The options of each enabled rule that uses the same Meg, and is there whenever this one is. */
  siblingsOf(meg: Meg): readonly unknown[] {
    const { use, within } = meg as Rule
    const counts = (rule: Rule): boolean =>
      rule === meg ||
      (rule.enabled && !rule.shadow && rule.use === use && rule.within.every((scope) => within.includes(scope)))
    const options = this.#siblings.get(meg) ?? this.rules.filter(counts).map((rule) => rule.options)
    this.#siblings.set(meg, options)
    return options
  }

  /** Names a rule in counts. Where several have one name, the second is `name#2`. */
  labelOf(meg: Meg): string {
    this.#labels ??= labelsOf(this.rules)
    return this.#labels.get(meg) ?? meg.name
  }

  get #ownFingerprint(): string {
    this.#fingerprint ??= fingerprintOf(this.rules)
    return this.#fingerprint
  }

  /** Changes with the rules, and with the deployed code where the version binding tells of it. */
  version(env: Record<string, unknown>): string {
    return `${this.#ownFingerprint}${this.noTransform}${(env.CF_VERSION_METADATA as WorkerVersionMetadata | undefined)?.id ?? env[VERSION_VARIABLE] ?? ''}`
  }
}
