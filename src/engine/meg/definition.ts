import type { InferInput, InferOutput, ObjectEntries, ObjectSchema } from 'valibot'
import type { BindingKind, Bindings } from './bindings.ts'
import type { EditorEvent, MegContext, MonitorEvent, RequestEvent } from './events.ts'
import type { Meg, OnError } from './meg.ts'
import type { Template } from './template.ts'

export type MegType = 'requestEditor' | 'generator' | 'editor' | 'monitor'

/** `start` is before all editors. `after:NAME` applies when that generator or editor has run. */
export type MonitorPosition = 'start' | 'end' | `after:${string}`

// biome-ignore lint/suspicious/noConfusingVoidType: a handler may end in a call that returns nothing
type Answer = Response | void | Promise<Response | void>

interface PartBase<Options> {
  /** What it can handle. The rule's `when` narrows it. */
  when?: string | undefined
  /**
   * The most that it changes; `body` if not given. With `headers`, revalidation never asks the origin what type
   * a page has on its account. With `keys`, what it reads counts towards Vary only where its keys are used.
   */
  changes?: 'keys' | 'headers' | 'body' | undefined
  /** The `$keys` that it may set. A trailing `*` stands for any ending. */
  sets?: readonly string[] | undefined
  /** It runs only if an earlier part of its module has, and the rule's `when` is not asked again. */
  follows?: boolean
  /** It runs after the other Megs of its stage, whatever the rule's priority. */
  last?: boolean
  /**
   * A request editor that only admits or refuses. It is asked before the others and after each change of URL, with the
   * headers as they were sent. No cache comes before it, so what its condition reads is not added to Vary.
   */
  gate?: boolean
  /** It edits a body that the origin has marked `no-transform`, as a site's own proxy must for the site to work. */
  ignoresNoTransform?: boolean
  /** It fetches, stores or sends something, so its rule cannot run in shadow. Naming a binding says the same. */
  outsideEffects?: boolean
  /** A generator that never rejects. `megway check` warns of those that it hides. */
  alwaysAnswers?: boolean
  /** Runs once, before its first request, and again only if it failed. */
  initialize?(context: MegContext, options: Options): void | Promise<void>
}

/** One Meg. A Response that it returns answers the request, or takes the place of the response. */
export type MegPart<Options = unknown> = PartBase<Options> &
  (
    | { type: 'requestEditor' | 'generator'; handle(event: RequestEvent, options: Options): Answer }
    | { type: 'editor'; handle(event: EditorEvent, options: Options): Answer }
    | {
        type: 'monitor'
        position?: MonitorPosition | undefined
        handle(event: MonitorEvent, options: Options): unknown
      }
  )

export type OptionPath = string | readonly (string | number)[]

/** For a module's work at load. What goes wrong here is reported with its place in the rule file. */
export interface Setup {
  /** The rule's name and condition. */
  readonly name: string
  readonly when: string | undefined
  /** The rule's own, or else the Meg's default. */
  readonly onError: OnError
  /** Whether the rule's condition, or a template made so far, reads the response. */
  readonly readsResponse: boolean
  /**
   * Compiles an option's value, which may hold `%{field}`. Rendering escapes each value for where it lands.
   *
   * @example
   * const greeting = defineMeg({
   *   name: 'greeting',
   *   setup(_, setup) {
   *     const banner = setup.template('<p>Hello %{query.name}</p>')
   *     return { type: 'editor', handle: (event) => event.body.insert('body-start', banner.render(event, 'html')) }
   *   },
   * })
   * await testMeg(greeting(), { request: '/?name=<i>', origin: '<body>', expect: '<body><p>Hello &lt;i&gt;</p>' })
   */
  template(text: string): Template
  /** Checks that `name` is a condition field, and returns it. */
  field(name: string): string
  /** Checks a CSS selector, and returns it. */
  selector(selector: string): string
  /** The text of a file beside the rule file. */
  file(name: string): string
  /**
   * Load-time work whose result is plain JSON, such as parsing a list. `megway build` does it ahead of time, and the
   * deployed Worker gets the result without calling `work`.
   */
  prepare<T>(work: () => T): T
  /** A getter for a binding or a secret. If it is missing, the error says what to add to wrangler.toml. */
  binding<Kind extends BindingKind>(kind: Kind, name: string): (context: MegContext) => Bindings[Kind]
  error(message: string, option?: OptionPath): void
  warn(message: string, option?: OptionPath): void
}

export type OptionsOf<Entries extends ObjectEntries> = InferOutput<ObjectSchema<Entries, undefined>>

export interface MegInfo<Entries extends ObjectEntries = ObjectEntries> {
  name: string
  description?: string
  /** A Valibot schema for each option. */
  options?: Entries
  /** Defaults for the rule's keys. */
  priority?: number
  onError?: OnError
  /** A rule file that shows it in use, for the reference. */
  example?: string
}

/** A single Meg, or a module whose `setup` gives one or several that share its options. */
export type MegDefinition<Entries extends ObjectEntries = ObjectEntries> = MegInfo<Entries> & {
  /** In a registry it gives way to another Meg of its name, whichever is listed first. */
  yields?: boolean
} & (
    | (MegPart<OptionsOf<Entries>> & { setup?: undefined })
    | { type?: undefined; setup(options: OptionsOf<Entries>, setup: Setup): MegPart | readonly MegPart[] }
  )

/** The keys that every rule has. */
export interface RuleKeys {
  name?: string
  when?: string
  /** From 100, which runs first, to 1. */
  priority?: number
  enabled?: boolean
  onError?: OnError
}

export type MegConfig<Entries extends ObjectEntries> = RuleKeys &
  Omit<{ shadow?: boolean }, keyof Entries> &
  InferInput<ObjectSchema<Entries, undefined>>

export interface MegFactory<Entries extends ObjectEntries = ObjectEntries> {
  (...config: object extends MegConfig<Entries> ? [MegConfig<Entries>?] : [MegConfig<Entries>]): Meg<OptionsOf<Entries>>
  readonly definition: MegInfo
}

/** Names that a rule's `use` may give. */
export type Registry = Readonly<Record<string, { readonly definition: MegInfo }>>

export interface Problem {
  message: string
  /** The keys that lead to the place, within the rule. */
  path: readonly (string | number)[]
  /** It is the key that is wrong, not its value. */
  inKey?: boolean
  /** The stretch of a text value that is wrong. */
  span?: { offset: number; length: number }
}
