import { compileSelector } from '../../body/html/select/selector.ts'
import type { StructuredCondition } from '../../core/condition/structured-condition.ts'
import { type BindingKind, getBinding } from '../meg/bindings.ts'
import type { OptionPath, Problem, Setup } from '../meg/definition.ts'
import type { Template } from '../meg/template.ts'
import { fieldNamed, findField, unknownField } from '../message/fields.ts'
import type { ReadFile } from './files.ts'
import type { Variables } from './origin-variables.ts'
import { parseTemplate } from './parse-template.ts'
import type { Prepared, Scope } from './rule.ts'

export interface SetupInputs {
  /** The rule as written, for finding the place of a problem. */
  config: object
  readFile: ReadFile
  /** What `setup.prepare` gave when the Worker was built. */
  results?: Prepared['results'] | undefined
  /** The conditions that were parsed and checked then. */
  conditions?: ReadonlyMap<string, StructuredCondition>
  shadow?: boolean | undefined
  within?: readonly Scope[] | undefined
  place?: (() => string | undefined) | undefined
  env?: Variables
  /** Why the rule cannot be used in this environment. It then fails each request that it matches. */
  fault?: string
}

/** What a Meg's `setup` is given. It notes what the Meg reads and needs, and each problem with its place in the rule. */
export class SetupTools implements Setup {
  readonly name: string
  readonly when: string | undefined
  readonly onError: Setup['onError']
  readonly warnings: Problem[] = []
  readonly bindings: { kind: BindingKind; name: string }[] = []
  /** The text of each file that it has read, by name. */
  readonly files = new Map<string, string>()
  readonly prepared: Prepared = { results: [], files: {} }
  readonly fields: string[]
  /** Fields that the Meg looks up by itself. */
  readonly named: string[] = []
  readonly templates: string[] = []
  /** Whether a build keeps what `prepare` gives. */
  keepsResults = true
  readonly #variables: { name: string; path: Problem['path'] }[] = []
  readonly #inputs: SetupInputs
  #preparing = false
  readonly #problems: Problem[]

  constructor(
    { name, onError }: Pick<Setup, 'name' | 'onError'>,
    when: StructuredCondition | undefined,
    inputs: SetupInputs,
    problems: Problem[],
  ) {
    this.name = name
    this.onError = onError
    this.when = when?.source
    this.fields = [...(when?.fields ?? [])]
    this.#inputs = inputs
    this.#problems = problems
  }

  get readsResponse(): boolean {
    return this.fields.some((name) => fieldNamed(name).ofResponse)
  }

  template = (text: string): Template => {
    const template = parseTemplate(text, (message, offset, length) =>
      this.#problems.push(this.#problemIn(text, message, { offset, length })),
    )
    this.templates.push(text)
    this.fields.push(...template.fields)
    for (const name of template.fields.flatMap((field) => fieldNamed(field).variable ?? [])) {
      this.bindings.push({ kind: 'secret', name })
      this.#variables.push({ name, path: this.#pathOf(text) })
    }
    return template
  }

  field = (name: string): string => {
    if (!findField(name)) this.error(unknownField(name), this.#pathOf(name))
    else this.named.push(name)
    return name
  }

  selector = (selector: string): string => {
    // A build has checked it, and no request may ever need it.
    if (!this.#inputs.conditions) this.#attempt(selector, () => compileSelector(selector))
    return selector
  }

  file = (name: string): string => this.#attempt(name, () => this.read(name)) ?? ''

  /** As `file`, for a caller that reports what goes wrong. */
  read: ReadFile = (name) => {
    const text = this.#inputs.readFile(name)
    this.files.set(name, text)
    if (!this.#preparing) this.prepared.files[name] = text
    return text
  }

  prepare = <T>(work: () => T): T => {
    if (this.#preparing || !this.keepsResults) return work()
    const { results } = this.prepared
    this.#preparing = true
    try {
      results.push(this.#inputs.results?.[results.length] ?? { value: work() })
      return results[results.length - 1].value as T
    } finally {
      this.#preparing = false
    }
  }

  binding: Setup['binding'] = (kind, name) => {
    if (/^[a-z_]\w{0,63}$/i.test(name)) this.bindings.push({ kind, name })
    else
      this.error(
        `expected the name of a ${kind === 'secret' ? 'secret, never its value' : 'binding'}`,
        this.#pathOf(name),
      )
    return (context) => getBinding(context, kind, name)
  }

  error = (message: string, option: OptionPath = []): void =>
    void this.#problems.push({ message, path: [option].flat() })
  warn = (message: string, option: OptionPath = []): void => void this.warnings.push({ message, path: [option].flat() })

  /** For a Meg that writes to the response. */
  warnOfSecrets(): void {
    for (const { name, path } of this.#variables.filter(({ name }) => !name.startsWith('PUBLIC_'))) {
      this.warn(`the value of ${name} would reach the visitor. If that is meant, name it PUBLIC_${name}`, path)
    }
  }

  /** `text` is an option's value, or the content of a file that one names. */
  #problemIn(text: string, message: string, span: { offset: number; length: number }): Problem {
    const name = [...this.files].find(([, content]) => content === text)?.[0]
    if (name === undefined) return { message, path: this.#pathOf(text), span }
    return { message: `${name}:${text.slice(0, span.offset).split('\n').length}: ${message}`, path: this.#pathOf(name) }
  }

  #attempt<T>(value: string, work: () => T): T | undefined {
    try {
      return work()
    } catch (error) {
      this.error((error as Error).message, this.#pathOf(value))
      return undefined
    }
  }

  /** Where in the rule a value stands, so that a module need not say. */
  #pathOf(text: string): (string | number)[] {
    const search = (value: unknown, depth: number): (string | number)[] | undefined => {
      if (value === text) return []
      for (const [key, child] of value && typeof value === 'object' && depth < 8 ? Object.entries(value) : []) {
        const rest = search(child, depth + 1)
        if (rest) return [Array.isArray(value) ? Number(key) : key, ...rest]
      }
      return undefined
    }
    return search(this.#inputs.config, 0) ?? []
  }
}
