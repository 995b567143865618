import { SourceMap, type SourceMapPayload } from 'node:module'
import path from 'node:path'

const OWN_SOURCE = path.resolve(import.meta.dirname, '../..')

/** Gives `file:line:column` for the innermost frame of a bundle's stack that is the project's own code. */
export type Locate = (stack: string) => string | undefined

/** `frame` finds the bundle's frames, with the line and the column as its groups. */
export function locatorFor(map: string, root: string, frame: RegExp): Locate {
  let sources: SourceMap | undefined
  return (stack) => {
    sources ??= new SourceMap(JSON.parse(map) as SourceMapPayload)
    for (const [, line, column] of stack.matchAll(frame)) {
      const found = sources.findOrigin(Number(line), Number(column))
      if ('fileName' in found && isUsersFile(path.resolve(root, found.fileName), OWN_SOURCE))
        return `${found.fileName}:${found.lineNumber}:${found.columnNumber}`
    }
    return undefined
  }
}

/** Neither a package's nor Megway's own. `paths` is Node's module for the platform. */
export function isUsersFile(file: string, ownSource: string, paths = path): boolean {
  const fromOwn = paths.relative(ownSource, file)
  const isOwn = !fromOwn.startsWith(`..${paths.sep}`) && !paths.isAbsolute(fromOwn)
  return !isOwn && !file.split(paths.sep).includes('node_modules')
}
