import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { CommandError } from '../usage.ts'
import { displayPath } from './project.ts'

/** Writes all the files or none, and never over one that is there. */
export function writeNewFiles(root: string, files: Record<string, string>): void {
  const taken = Object.keys(files)
    .map((name) => join(root, name))
    .filter(existsSync)
  if (taken.length)
    throw new CommandError(`Nothing was written, because these exist already: ${taken.map(displayPath).join(', ')}`)
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), content)
    console.log(`  created ${displayPath(join(root, name))}`)
  }
}
