import { loadRules } from '../../rules/load.ts'
import { storedFileReader } from '../../rules/stored.ts'
import { loadRegistry } from '../project/load-megs.ts'
import { findProject } from '../project/project.ts'
import { CommandError, readArguments } from '../usage.ts'
import { RuleStore, storeHelp, storeOptions } from '../wrangler/rule-store.ts'

export const help = `megway rollback [VERSION] [OPTIONS]

Makes an earlier push the live rules again (default: the one before the live one), if it is still valid.

  --list       show the versions, and change nothing
${storeHelp}`

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = readArguments(args, { ...storeOptions, list: { type: 'boolean' } }, 1)
  const project = findProject({ env: values.env })
  const store = new RuleStore(project, values)
  const { all, hasCurrent } = await store.versions()
  const [given] = positionals
  const live =
    hasCurrent && (given === undefined || values.list)
      ? await store.read('current').then(
          ({ version }) => version,
          () => undefined,
        )
      : undefined
  const listed = all.map((version) => `${version}${version === live ? ' (live)' : ''}`).join(', ') || 'none'
  if (values.list) {
    console.log(values.json ? JSON.stringify({ versions: all, live }) : `Versions: ${listed}`)
    return
  }
  const version =
    given === undefined
      ? all.findLast((earlier) => earlier < (live ?? Infinity))
      : all.find((kept) => `${kept}` === given)
  if (version === undefined)
    throw new CommandError(
      `There is no ${given === undefined ? 'earlier version' : `version "${given}"`}. Versions: ${listed}.`,
    )
  const stored = await store.read(version)
  loadRules(stored.rules, {
    registry: await loadRegistry(project),
    fileName: `version ${version}`,
    readFile: storedFileReader(stored),
  })
  await store.makeCurrent(stored)
  console.log(
    values.json ? JSON.stringify({ version }) : `Version ${version}, pushed ${stored.pushedAt}, is live again.`,
  )
}
