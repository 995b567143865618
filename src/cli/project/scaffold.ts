import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { CommandError } from '../usage.ts'
import { displayPath, type Project } from './project.ts'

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

export function requireRegistry({ registryFile }: Project): string {
  if (registryFile) return registryFile
  throw new CommandError('There is no megs/index.ts. "megway init" makes a project.')
}

/** Puts an export among the others, in order of file name. */
export function addToRegistry(registryFile: string, line: string): void {
  const source = readFileSync(registryFile, 'utf8')
  const lineEnd = source.includes('\r\n') ? '\r\n' : '\n'
  const lines = source.split(lineEnd)
  const fileOf = (text: string): string => /^export .* from '(.*?)(?:\.ts)?'/.exec(text)?.[1] ?? ''
  const next = lines.findIndex((text) => fileOf(text) > fileOf(line))
  const previous = lines.findLastIndex((text) => fileOf(text) || text.startsWith('// To add a Meg'))
  lines.splice(next >= 0 ? next : previous + 1, 0, line)
  writeFileSync(registryFile, lines.join(lineEnd))
}
