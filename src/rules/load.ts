import { parse, TomlError } from 'smol-toml'
import * as v from 'valibot'
import { parseSize } from '../core/bytes/size.ts'
import { didYouMean } from '../core/suggest.ts'
import type { ChainSettings } from '../engine/chain/chain.ts'
import { configure } from '../engine/chain/configure.ts'
import { decodeFile, type FileContent, type ReadFile } from '../engine/chain/files.ts'
import { parseOptions } from '../engine/chain/options.ts'
import type { Rule } from '../engine/chain/rule.ts'
import { parseOrigin } from '../engine/chain/upstream.ts'
import type { MegDefinition, Problem, Registry } from '../engine/meg/definition.ts'
import type { OriginTarget } from '../engine/meg/events.ts'
import { type Diagnostic, RuleFileError, SourceFile } from './diagnostics.ts'

const MAX_RULES = 10_000

const ORIGIN = 'expected a URL, { binding = "NAME" }, or a list of them'
const target = v.union([v.string(), v.strictObject({ binding: v.string() })], ORIGIN)
const SIZE = 'expected a number of bytes from 1024, or a size such as "8 MB"'
const bytes = v.optional(
  v.pipe(
    v.union([v.number(), v.string()], SIZE),
    v.transform(parseSize),
    v.check((size) => Number.isInteger(size) && size >= 1024, SIZE),
  ),
)

export const settingKeys = {
  origin: v.optional(v.union([target, v.array(target)], ORIGIN)),
  originTimeout: v.optional(v.pipe(v.number(), v.minValue(0.001), v.maxValue(3600))),
  bodyLimit: bytes,
  isolateLimit: bytes,
  noTransform: v.optional(v.picklist(['obey', 'ignore'])),
}

const fileKeys = {
  ...settingKeys,
  meg: v.optional(v.custom<unknown[]>(Array.isArray, 'write [[meg]], with two brackets, above each rule'), []),
}

export interface LoadOptions {
  registry: Registry
  /** For messages. */
  fileName?: string | undefined
  readFile?: ReadFile | undefined
}

export interface LoadedRules {
  megs: Rule[]
  settings: ChainSettings
  warnings: Diagnostic[]
  source: SourceFile
}

/** Reads a rule file, or throws a RuleFileError with all that is wrong in it. */
export function loadRules(
  content: FileContent,
  { registry, fileName = 'megway.toml', readFile }: LoadOptions,
): LoadedRules {
  const source = readSource(content, fileName)
  const { output, problems } = parseOptions(fileKeys, parseToml(source))
  const { meg: tables, ...settings } = output as ChainSettings & { meg?: unknown }
  const rules = Array.isArray(tables) ? tables : []
  if (rules.length > MAX_RULES) {
    throw new RuleFileError([source.at('error', `over the limit on rules (${MAX_RULES} rules)`, 0)])
  }
  if (!problems.some(({ path }) => path[0] === 'origin')) problems.push(...originProblems(settings.origin))

  const megs: Rule[] = []
  const warnings: Problem[] = []
  for (const [index, table] of rules.entries()) {
    const { use, ...config } = table as Record<string, unknown>
    const label = typeof config.name === 'string' ? config.name : typeof use === 'string' ? use : undefined
    const inRule = (problem: Problem): Problem => ({
      ...problem,
      message: `meg ${label === undefined ? index + 1 : `"${label}"`}: ${problem.message}`,
      path: ['meg', index, ...problem.path],
    })
    const entry = typeof use === 'string' && Object.hasOwn(registry, use) ? registry[use] : undefined
    const result = entry
      ? configure(entry.definition as MegDefinition, config, readFile)
      : { problems: [unknownMeg(use, config, registry)] }
    problems.push(...result.problems.map(inRule))
    warnings.push(...(result.meg?.warnings.map(inRule) ?? []))
    if (result.meg) megs.push(result.meg)
  }
  if (!problems.length) problems.push(...monitorProblems(megs))

  const locate = (severity: Diagnostic['severity'], list: Problem[]): Diagnostic[] =>
    list.map((problem) => source.locate(severity, problem)).sort((a, b) => a.line - b.line || a.column - b.column)
  if (problems.length) throw new RuleFileError(locate('error', problems))
  return { megs, settings, warnings: locate('warning', warnings), source }
}

function readSource(content: FileContent, fileName: string): SourceFile {
  try {
    return new SourceFile(fileName, decodeFile(content).replace(/\r\n?/g, '\n'))
  } catch (error) {
    const { message } = error as Error
    const line = Number(/^line (\d+)/.exec(message)?.[1] ?? 1)
    throw new RuleFileError([{ ...new SourceFile(fileName, '').at('error', message, 0), line }])
  }
}

function parseToml(source: SourceFile): Record<string, unknown> {
  try {
    return parse(source.text)
  } catch (error) {
    if (!(error instanceof TomlError)) throw error
    const lineStart = source.lineStarts[error.line - 1] ?? 0
    const line = source.text.slice(lineStart).split('\n', 1)[0]
    const outsideStrings = line.replace(/"(?:\\.|[^"\\])*"|'[^']*'|#.*/g, (part) => ' '.repeat(part.length))
    const odd = /([“”„‘’])|[^\S \t]|[\u200b-\u200d]/.exec(outsideStrings)
    const reason = error.message.split('\n', 1)[0].replace(/^Invalid TOML document: /, '')
    const code = odd?.[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')
    let message = `not valid TOML: ${reason}`
    if (odd)
      message = odd[1]
        ? `curly quote ${odd[1]}: write a straight quote (" or ')`
        : `invisible character U+${code}: write a plain space`
    else if (/escape/.test(reason)) message += `. Put text with backslashes in single quotes, as in '\\d+'`
    throw new RuleFileError([source.at('error', message, lineStart + (odd?.index ?? error.column - 1))])
  }
}

function unknownMeg(use: unknown, config: object, registry: Registry): Problem {
  const names = Object.keys(registry)
  if (typeof use === 'string') {
    return {
      message: `unknown Meg "${use}".${didYouMean(use, names) || ` The registry has ${names.join(', ')}.`}`,
      path: ['use'],
    }
  }
  const misspelt = Object.keys(config).find((key) => didYouMean(key, ['use']))
  if (misspelt) return { message: `unknown key "${misspelt}". Did you mean "use"?`, path: [misspelt], inKey: true }
  return { message: `"use" must name a Meg: one of ${names.join(', ')}`, path: ['use'] }
}

function originProblems(origin: ChainSettings['origin']): Problem[] {
  const check = (value: OriginTarget | [], path: Problem['path']): Problem[] => {
    try {
      parseOrigin(value)
      return []
    } catch (error) {
      return [{ message: `origin: ${(error as Error).message}`, path }]
    }
  }
  if (Array.isArray(origin) && origin.length) return origin.flatMap((item, index) => check(item, ['origin', index]))
  return origin === undefined ? [] : check(origin as OriginTarget, ['origin'])
}

function monitorProblems(megs: Rule[]): Problem[] {
  const names = new Set(megs.flatMap(({ name, parts }) => (parts.some(({ type }) => type !== 'monitor') ? name : [])))
  return megs.flatMap(({ name, parts }, index) =>
    parts.flatMap(({ declared: part }) => {
      const after = part.type === 'monitor' && part.position?.startsWith('after:') ? part.position.slice(6) : undefined
      if (after === undefined || names.has(after)) return []
      return {
        message: `meg "${name}": no Meg is named "${after}".${didYouMean(after, names)}`,
        path: ['meg', index, 'position'],
      }
    }),
  )
}
