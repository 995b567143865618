import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { didYouMean } from '../core/suggest.ts'
import { RuleFileError } from '../rules/diagnostics.ts'
import { PACKAGE_ROOT } from './project.ts'
import { CommandError } from './usage.ts'

interface Command {
  help: string
  /** The exit code, if it is not 0. */
  run(args: string[]): Promise<unknown>
}

const commands: Record<string, [summary: string, load: () => Promise<Command>]> = {
  dev: ['serve the Worker locally, with the inspector', () => import('./commands/dev.ts')],
}

const HELP = `megway COMMAND [OPTIONS]

${Object.entries(commands)
  .map(([name, [summary]]) => `  ${name.padEnd(10)}${summary}`)
  .join('\n')}

"megway COMMAND --help" gives a command's options.
Exit codes: 0 done, 1 a problem in the rules or the project, 2 a wrong command line.`

async function dispatch([name, ...args]: string[]): Promise<unknown> {
  if (name === '--version' || name === '-v') {
    return console.log(JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')).version)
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
export async function exitWith(command: Promise<unknown>): Promise<never> {
  let code: number
  try {
    const result = await command
    code = typeof result === 'number' ? result : 0
  } catch (error) {
    console.error(error instanceof CommandError || error instanceof RuleFileError ? error.message : error)
    code = error instanceof CommandError ? error.exitCode : 1
  }
  // Output to a pipe is asynchronous, and would be cut off.
  for (const stream of [process.stdout, process.stderr]) await new Promise((resolve) => stream.write('', resolve))
  process.exit(code)
}

export const main = (args: string[]): Promise<never> => exitWith(dispatch(args))
