import * as v from 'valibot'
import { parseSize } from '../core/bytes/size.ts'
import { didYouMean } from '../core/suggest.ts'
import type { ChainSettings } from '../engine/chain/chain.ts'
import { configure } from '../engine/chain/configure.ts'
import { type FileContent, type ReadFile, readBundledFile } from '../engine/chain/files.ts'
import { parseOptions } from '../engine/chain/options.ts'
import { type Variables, withVariables } from '../engine/chain/origin-variables.ts'
import type { Rule } from '../engine/chain/rule.ts'
import { parseOrigin } from '../engine/chain/upstream.ts'
import type { MegDefinition, Problem, Registry } from '../engine/meg/definition.ts'
import type { OriginTarget } from '../engine/meg/events.ts'
import { byPlace, type Diagnostic, RuleFileError, type SourceFile } from './diagnostics.ts'
import { expandIncludes, TABLES } from './includes.ts'
import { parseRuleFile } from './parse-file.ts'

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
  /** The main file. */
  source: SourceFile
  /** Some of the rules come from other files. */
  hasIncludes: boolean
  /** Finds a problem's place, in whichever file. In its path, the number after `meg` is the rule's index in `megs`. */
  locate(severity: Diagnostic['severity'], problem: Problem): Diagnostic
}

/** Reads a rule file, or throws a RuleFileError with all that is wrong in it. */
export function loadRules(
  content: FileContent,
  { registry, fileName = 'megway.toml', readFile = readBundledFile }: LoadOptions,
): LoadedRules {
  const { source, keys } = parseRuleFile(content, fileName)
  const { output, problems } = parseOptions({ ...settingKeys, meg: TABLES }, keys)
  const { meg: own, ...settings } = output as ChainSettings & { meg?: unknown }
  if (!problems.some(({ path }) => path[0] === 'origin')) problems.push(...originProblems(settings.origin))
  const ofIncludes: Diagnostic[] = []
  const tables = expandIncludes(source, own, readFile, ofIncludes)
  const errors = ofIncludes.filter(({ severity }) => severity === 'error')

  const locate: LoadedRules['locate'] = (severity, problem) => {
    const [key, number, ...rest] = problem.path
    const table = key === 'meg' ? tables[number as number] : undefined
    return (table?.source ?? source).locate(
      severity,
      table ? { ...problem, path: [key, table.index, ...rest] } : problem,
    )
  }

  const megs: Rule[] = []
  const warnings: Problem[] = []
  for (const [index, { keys, within }] of tables.entries()) {
    const { use, ...config } = keys
    const place = (): string => {
      const { file, line } = locate('warning', { message: '', path: ['meg', index] })
      return `${file}:${line}`
    }
    const label = typeof config.name === 'string' ? config.name : typeof use === 'string' ? use : undefined
    const inRule = (problem: Problem): Problem => ({
      ...problem,
      message: `meg ${label === undefined ? index + 1 : `"${label}"`}: ${problem.message}`,
      path: ['meg', index, ...problem.path],
    })
    const entry = typeof use === 'string' && Object.hasOwn(registry, use) ? registry[use] : undefined
    const result = entry
      ? configure(entry.definition as MegDefinition, config, { readFile, within, place })
      : { problems: [unknownMeg(use, config, registry)] }
    problems.push(...result.problems.map(inRule))
    warnings.push(...(result.meg?.warnings.map(inRule) ?? []))
    if (result.meg) megs.push(result.meg)
  }
  if (!problems.length && !errors.length) problems.push(...monitorProblems(megs))

  errors.push(...problems.map((problem) => locate('error', problem)))
  if (errors.length) throw new RuleFileError(errors.sort(byPlace))
  const hasIncludes = Array.isArray(own) && own.some((table) => table.use === undefined)
  const located = [...ofIncludes, ...warnings.map((problem) => locate('warning', problem))].sort(byPlace)
  return { megs, settings, warnings: located, source, hasIncludes, locate }
}

function unknownMeg(use: unknown, config: object, registry: Registry): Problem {
  const names = Object.keys(registry)
  if (typeof use === 'string') {
    return {
      message: `unknown Meg "${use}".${didYouMean(use, names) || ` The registry has ${names.join(', ')}.`}`,
      path: ['use'],
    }
  }
  const misspelt = Object.keys(config).find((key) => didYouMean(key, ['use', 'include']))
  if (misspelt)
    return {
      message: `unknown key "${misspelt}".${didYouMean(misspelt, ['use', 'include'])}`,
      path: [misspelt],
      inKey: true,
    }
  return { message: `"use" must name a Meg: one of ${names.join(', ')}`, path: ['use'] }
}

/** Without `env`, variables are not looked at. */
export function originProblems(origin: ChainSettings['origin'], env?: Variables): Problem[] {
  const check = (value: OriginTarget | [], path: Problem['path']): Problem[] => {
    try {
      parseOrigin(withVariables(value, env))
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
