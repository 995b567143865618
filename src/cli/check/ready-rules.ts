import { loadMegs } from '../project/load-megs.ts'
import { inEnvironment, originsOf } from '../project/origins.ts'
import { type Project, type ProjectRules, readRules } from '../project/project.ts'
import { type Destination, diagnose, enforce, refuseEmpty } from './diagnose.ts'

const UNREACHABLE: [hosts: RegExp, reason: string][] = [
  // This machine, and the names that are reserved for examples.
  [
    /^(?:localhost|127\.[\d.]+|\[::1\]|0\.0\.0\.0|(?:www\.)?example\.(?:com|net|org))$/,
    'this origin is still the demo or a placeholder. Set it to your own site first.',
  ],
  [/^(?:[\d.]+|\[.*\])$/, 'a Worker cannot fetch an IP address. Give the server a host name, with a DNS record.'],
]

/** Reads rules that are about to go live, and prints their warnings. */
export async function readReadyRules(
  project: Project,
  path: string,
  { config, variables, local }: Omit<Destination, 'severity'> & { local?: boolean | undefined },
): Promise<ProjectRules> {
  const megs = await loadMegs(project)
  const rules = readRules(path, megs.registry)
  refuseEmpty(rules)
  const origins = local ? [] : originsOf(inEnvironment(rules, variables, config.secrets?.required).rules)
  const unreachable = origins.flatMap(({ url, path }) => {
    const message = UNREACHABLE.find(([hosts]) => hosts.test(url.hostname))?.[1]
    return message ? rules.locate('error', { message, path }) : []
  })
  enforce([...diagnose(project, megs, rules, { config, variables, severity: 'error' }), ...unreachable])
  return rules
}
