import { help, run } from '../src/cli/commands/dev.ts'
import { exitWith, runCommand } from '../src/cli/main.ts'
import { DEMO_URL, startDemo } from './demo/server.ts'

// `megway dev`, with the demo site as the origin until the rules name another.
const demo = { url: DEMO_URL, start: startDemo }

await exitWith(runCommand({ help, run: (args) => run(args, demo) }, process.argv.slice(2)))
