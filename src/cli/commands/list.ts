import { writeFileSync } from 'node:fs'
import { stripVTControlCharacters, styleText } from 'node:util'
import { didYouMean } from '../../core/suggest.ts'
import { describeRegistry, type MegDescription, ruleFileSchema } from '../project/describe.ts'
import { loadRegistry } from '../project/load-megs.ts'
import { findProject } from '../project/project.ts'
import { CommandError, readArguments } from '../usage.ts'

export const help = `megway list [NAME] [--json | --schema] [--out FILE]

Shows the registry's Megs with their options, or one Meg in full.

  --json     print the same as JSON
  --schema   print a JSON Schema of megway.toml, for editors
  --out FILE write to a file, which a failure leaves as it was`

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = readArguments(
    args,
    { json: { type: 'boolean' }, schema: { type: 'boolean' }, out: { type: 'string' } },
    1,
  )
  const registry = await loadRegistry(findProject())
  const [wanted] = positionals
  const megs = describeRegistry(registry).filter(({ name }) => wanted === undefined || name === wanted)
  if (wanted !== undefined && !megs.length)
    throw new CommandError(`Unknown Meg "${wanted}".${didYouMean(wanted, Object.keys(registry))}`)
  const text =
    values.json || values.schema
      ? JSON.stringify(values.schema ? ruleFileSchema(registry) : megs, null, 2)
      : megs.map(wanted ? inFull : inBrief).join('\n\n')
  if (values.out === undefined) console.log(text)
  else writeFileSync(values.out, `${stripVTControlCharacters(text)}\n`)
}

function inBrief({ name, description, options }: MegDescription): string {
  const keys = options.map((option) => `${option.name}${option.required ? ' (required)' : ''}`)
  return `${styleText('bold', name)}  ${description.split('\n')[0]}\n  ${styleText('dim', keys.join(', ') || 'no options')}`
}

function inFull({ name, description, options, example }: MegDescription): string {
  const lines = options.map((option) => {
    const usual = option.required
      ? ', required'
      : option.default === undefined
        ? ''
        : `, default ${JSON.stringify(option.default)}`
    return `  ${styleText('bold', option.name)} (${option.type}${usual})\n      ${option.description}`
  })
  return [styleText('bold', name), description, lines.join('\n'), example].filter(Boolean).join('\n\n')
}
