import { existsSync } from 'node:fs'
import { join } from 'node:path'

export interface PackageManager {
  name: string
  /** What goes before a command of an installed package, and before the packages to add for development. */
  exec: string
  add: string
  /** Like `exec`, for a command that runs unattended: it must never fetch a package that is not installed. */
  execInstalled?: string
}

const MANAGERS: (PackageManager & { lock: string })[] = [
  { name: 'pnpm', lock: 'pnpm-lock.yaml', exec: 'pnpm exec', add: 'pnpm add -D' },
  { name: 'yarn', lock: 'yarn.lock', exec: 'yarn', add: 'yarn add -D' },
  { name: 'bun', lock: 'bun.lock', exec: 'bunx', add: 'bun add -d', execInstalled: 'bun run' },
  {
    name: 'npm',
    lock: 'package-lock.json',
    exec: 'npx',
    add: 'npm install --save-dev',
    execInstalled: 'npx --no --offline',
  },
]

/** The one whose lock file is here, or else the one that started this command. */
export function packageManager(root = process.cwd()): PackageManager {
  const running = /^\w+/.exec(process.env.npm_config_user_agent ?? '')?.[0]
  return (
    MANAGERS.find(({ lock }) => existsSync(join(root, lock))) ??
    MANAGERS.find(({ name }) => name === running) ??
    MANAGERS[3]
  )
}
