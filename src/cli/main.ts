import { didYouMean } from '../core/suggest.ts'
import { messageOf } from '../engine/exchange/failures.ts'
import { RuleFileError } from '../rules/diagnostics.ts'
import { packageVersion } from './project/project.ts'
import { CommandError } from './usage.ts'

interface Command {
  help: string
  /** The exit code, if it is not 0. */
  run(args: string[]): Promise<unknown>
}

const commands: Record<string, [summary: string, load: () => Promise<Command>]> = {
  init: ['make a project that is ready to deploy', () => import('./commands/init.ts')],
  new: ['add a Meg, its test and its registry line; or make a package', () => import('./commands/new.ts')],
  add: ['install a package of Megs, and register them', () => import('./commands/add.ts')],
  dev: ['serve the Worker locally, with the inspector', () => import('./commands/dev.ts')],
  check: ['report errors and likely mistakes in a rule file', () => import('./commands/check.ts')],
  test: ['run the cases in test/**/*.md', () => import('./commands/test.ts')],
  explain: ['show which Megs a request would meet, and why', () => import('./commands/explain.ts')],
  list: ['show the registry, with options', () => import('./commands/list.ts')],
  crawl: ['try the rules on the whole site, before a deploy', () => import('./commands/crawl.ts')],
  build: ['prepare the rules for deployment; Wrangler runs it', () => import('./commands/build.ts')],
  deploy: ['check the rules, then run wrangler deploy', () => import('./commands/deploy.ts')],
  push: ['put the rules in KV, without a deploy', () => import('./commands/push.ts')],
  rollback: ['restore earlier rules in KV', () => import('./commands/rollback.ts')],
}

const HELP = `megway COMMAND [OPTIONS]

${Object.entries(commands)
  .map(([name, [summary]]) => `  ${name.padEnd(10)}${summary}`)
  .join('\n')}

"megway COMMAND --help" gives a command's options.
Exit codes: 0 done, 1 a problem in the rules or the project, 2 a wrong command line.`

async function dispatch([name, ...args]: string[]): Promise<unknown> {
  if (name === '--version' || name === '-v') {
    return console.log(packageVersion())
  }
  if (name === 'help' && args.length) return dispatch([args[0], '--help'])
  if (name === undefined || ['help', '--help', '-h'].includes(name)) return console.log(HELP)
  if (!Object.hasOwn(commands, name)) {
    throw new CommandError(
      `Unknown command "${name}".${didYouMean(name, Object.keys(commands)) || ' See "megway --help".'}`,
      2,
    )
  }
  return runCommand(await commands[name][1](), args)
}

export async function runCommand({ help, run }: Command, args: string[]): Promise<unknown> {
  return args.includes('--help') || args.includes('-h') ? console.log(help) : run(args)
}

/** Ends the process with the command's exit code. Only a fault of our own gets a stack trace. */
export async function exitWith(command: Promise<unknown>, asJson = false): Promise<never> {
  let code: number
  try {
    const result = await command
    code = typeof result === 'number' ? result : 0
  } catch (error) {
    console.error(error instanceof CommandError || error instanceof RuleFileError ? error.message : error)
    if (asJson) console.log(JSON.stringify({ error: messageOf(error) }))
    code = error instanceof CommandError ? error.exitCode : 1
  }
  // Output to a pipe is asynchronous, and would be cut off.
  for (const stream of [process.stdout, process.stderr]) await new Promise((resolve) => stream.write('', resolve))
  process.exit(code)
}

export const main = (args: string[]): Promise<never> => exitWith(dispatch(args), args.includes('--json'))
