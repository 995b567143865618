import * as v from 'valibot'
import { ruleKeys } from '../engine/chain/configure.ts'
import { MissingFile, type ReadFile } from '../engine/chain/files.ts'
import { parseOptions } from '../engine/chain/options.ts'
import type { Scope } from '../engine/chain/rule.ts'
import { setUpScope } from '../engine/chain/scope.ts'
import type { Problem } from '../engine/meg/definition.ts'
import { type Diagnostic, RuleFileError, type SourceFile } from './diagnostics.ts'
import { parseRuleFile } from './parse-file.ts'
import { conditionSlips } from './slips.ts'

const MAX_TABLES = 10_000

export const includeKeys = { include: v.pipe(v.string(), v.nonEmpty()), when: ruleKeys.when, enabled: ruleKeys.enabled }

export const TABLES = v.optional(
  v.custom<unknown[]>(Array.isArray, 'write [[meg]], with two brackets, above each rule'),
  [],
)

/** One `[[meg]]` table that uses a Meg, from whichever file. */
export interface RuleTable {
  keys: Record<string, unknown>
  source: SourceFile
  /** Its place among its file's tables. */
  index: number
  within: readonly Scope[]
}

interface Including {
  source: SourceFile
  /** The paths of the files that led to it, and its own last, from the main file's folder. */
  trail: string[]
  within: readonly Scope[]
  enabled: boolean
}

/** The main file's tables, with each include's in its place. What is wrong on the way is added to `diagnostics`. */
export function expandIncludes(
  main: SourceFile,
  tables: unknown,
  readFile: ReadFile,
  diagnostics: Diagnostic[],
): RuleTable[] {
  const expanded: RuleTable[] = []
  const [, folder = '', mainName] = /^(.*[/\\])?(.*)$/s.exec(main.name) as RegExpExecArray
  let count = 0

  function addAll(tables: unknown, including: Including): void {
    const { source, within, enabled } = including
    for (const [index, table] of Array.isArray(tables) ? tables.entries() : []) {
      if (++count > MAX_TABLES)
        throw new RuleFileError([source.at('error', `over the limit on rules (${MAX_TABLES} rules)`, 0)])
      const keys = { ...table }
      if (keys.include === undefined || keys.use !== undefined) {
        expanded.push({ keys: enabled ? keys : { ...keys, enabled }, source, index, within })
        continue
      }
      const problems = include(keys, including)
      for (const { message, path, ...place } of problems.length ? problems : conditionSlips(keys.when)) {
        const problem = { ...place, message: `include: ${message}`, path: ['meg', index, ...path] }
        diagnostics.push(source.locate(problems.length ? 'error' : 'warning', problem))
      }
    }
  }

  function include(keys: Record<string, unknown>, { trail, within, enabled }: Including): Problem[] {
    const { output, problems } = parseOptions(includeKeys, keys)
    if (problems.length) return problems
    const { include: written, when } = output as { include: string; when?: string }
    const scopes = when === undefined ? [] : [setUpScope(when, { readFile }, problems)]
    try {
      const { path, text } = findIncluded(written, trail, readFile)
      const { source, keys } = parseRuleFile(text, folder + path)
      const { meg, ...others } = keys
      const misplaced = Object.keys(others).map(
        (key): Problem => ({
          message: `an included file holds only [[meg]] tables. Put "${key}" in ${mainName}`,
          path: [key],
          inKey: true,
        }),
      )
      for (const problem of [...misplaced, ...parseOptions({ meg: TABLES }, { meg }).problems])
        diagnostics.push(source.locate('error', problem))
      // An interrupted save leaves an empty file, which would switch its guards off.
      if (!text.trim()) throw new Error(`${path} is empty. If that is meant, put a # comment there`)
      const isOn = enabled && output.enabled !== false
      addAll(meg, { source, trail: [...trail, path], within: [...within, ...scopes], enabled: isOn })
    } catch (error) {
      if (count > MAX_TABLES) throw error
      if (error instanceof RuleFileError) diagnostics.push(...error.diagnostics)
      else problems.push({ message: (error as Error).message, path: ['include'] })
    }
    return problems
  }

  addAll(tables, { source: main, trail: [mainName], within: [], enabled: true })
  return expanded
}

/** It looks beside the file that names it, and then beside the main one. */
function findIncluded(written: string, trail: string[], readFile: ReadFile): { path: string; text: string } {
  if (/[*?]/.test(written)) throw new Error('it names one file, with no wildcard, since the order of rules matters')
  const beside = trail[trail.length - 1].replace(/[^/]*$/, '')
  const paths = /^(?:[/\\]|[a-z]:)/i.test(written)
    ? []
    : [beside + written, written].flatMap((path) => normalized(path) ?? [])
  if (!paths.length)
    throw new Error(`"${written}" is outside the project. Give a path that stays in the folder of ${trail[0]}`)
  const missing: string[] = []
  for (const path of new Set(paths)) {
    if (trail.includes(path)) throw new Error(`it goes in a circle: ${[...trail, path].join(' → ')}`)
    try {
      return { path, text: readFile(path) }
    } catch (error) {
      // Another file of the same name must not stand in for one that is only damaged.
      if (!(error instanceof MissingFile)) throw error
      missing.push(error.message)
    }
  }
  throw new Error(missing.join('. '))
}

/** Nothing, if it climbs out of its folder. */
function normalized(path: string): string | undefined {
  const segments: string[] = []
  for (const segment of path.split(/[/\\]+/)) {
    if (segment === '..' && !segments.pop()) return undefined
    if (segment !== '..' && segment !== '.') segments.push(segment)
  }
  return segments.join('/')
}
