import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildProject } from '../build/build-project.ts'
import { findProject } from '../project/project.ts'
import { readArguments } from '../usage.ts'

export const help = `megway build

Checks megway.toml, and writes .megway/project.js: the rules ready to run, their files, and only the Megs that they
use. Wrangler runs this by itself before it deploys, through [build] in wrangler.toml.`

export async function run(args: string[]): Promise<void> {
  readArguments(args, {})
  const project = findProject()
  // `megway deploy` has printed the warnings.
  const built = await buildProject(project, { warns: !process.env.MEGWAY_CHECKED })
  const code = `// Written by "megway build". Do not edit.\n${built.code}`
  const folder = join(project.root, '.megway')
  const file = join(folder, 'project.js')
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, '.gitignore'), '*\n')
  // Left alone if it is the same, so that a watching Wrangler does not reload for nothing.
  if (!existsSync(file) || readFileSync(file, 'utf8') !== code) writeFileSync(file, code)
}
