import { styleText } from 'node:util'
import { didYouMean } from '../../core/suggest.ts'
import { describeRegistry, type MegDescription, ruleFileSchema } from '../describe.ts'
import { findProject, loadRegistry } from '../project.ts'
import { CommandError, readArguments } from '../usage.ts'

export const help = `megway list [NAME] [--json | --schema]

Shows the registry's Megs with their options, or one Meg in full.

  --json     print the same as JSON
  --schema   print a JSON Schema of megway.toml, for editors`

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = readArguments(args, { json: { type: 'boolean' }, schema: { type: 'boolean' } }, 1)
  const registry = await loadRegistry(findProject())
  const [wanted] = positionals
  const megs = describeRegistry(registry).filter(({ name }) => wanted === undefined || name === wanted)
  if (wanted !== undefined && !megs.length)
    throw new CommandError(`Unknown Meg "${wanted}".${didYouMean(wanted, Object.keys(registry))}`)
  if (values.json || values.schema)
    console.log(JSON.stringify(values.schema ? ruleFileSchema(registry) : megs, null, 2))
  else console.log(megs.map(wanted ? inFull : inBrief).join('\n\n'))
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
