import { variablesIn } from '../../engine/chain/origin-variables.ts'
import type { StoredRules } from '../../rules/stored.ts'
import { readReadyRules } from '../check/ready-rules.ts'
import { findProject, rulesPath } from '../project/project.ts'
import { readArguments } from '../usage.ts'
import { RuleStore, storeHelp, storeOptions } from '../wrangler/rule-store.ts'
import { localVariables, readWranglerConfig } from '../wrangler/wrangler-config.ts'

export const help = `megway push [FILE] [OPTIONS]

Checks a rule file (default: megway.toml), and makes it the live rules in the MEGWAY_RULES namespace, with the
files that it names. Earlier versions are kept. The Megs that it uses must already be deployed.

${storeHelp}`

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = readArguments(args, storeOptions, 1)
  const project = findProject({ env: values.env })
  const { local } = values
  const config = readWranglerConfig(project)
  const destination = { config, local, variables: local ? localVariables(project) : config.vars }
  const { source, files, hasIncludes, settings, megs } = await readReadyRules(
    project,
    rulesPath(project, positionals[0]),
    destination,
  )
  const format = hasIncludes || variablesIn(settings.origin).length || megs.some((rule) => rule.variableOrigin) ? 2 : 1
  const store = new RuleStore(project, values)
  const { all, hasCurrent } = await store.versions()
  // KV's listing can lag behind a push. A live value that cannot be read must not stop the push that mends it.
  const live = hasCurrent ? await store.read('current').catch(() => undefined) : undefined
  const version = Math.max(0, ...all, live?.version ?? 0) + 1
  const stored: StoredRules = { format, version, pushedAt: new Date().toISOString(), rules: source.text, files }
  await store.keep(stored)
  await store.makeCurrent(stored)
  console.log(
    values.json
      ? JSON.stringify({ version })
      : `Pushed version ${version}. Workers take it up within about 90 seconds.`,
  )
}
