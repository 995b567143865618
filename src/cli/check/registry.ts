import { isAbsolute } from 'node:path'
import type { Registry } from '../../engine/meg/definition.ts'
import type { ProjectMegs } from '../project/load-megs.ts'
import { displayPath, ENTRY_POINTS, type Project } from '../project/project.ts'

/** Of two Megs with one name, only one can be used. A project that gives its own a built-in's name means to. */
export function namesTakenTwice({ registryFile }: Project, { modules, registry }: ProjectMegs): string[] {
  const homes = new Map<Registry[string], string>()
  // The registry's file exports most of them again, so it counts last.
  for (const source of Object.keys(modules).sort((a, b) => Number(a === registryFile) - Number(b === registryFile))) {
    for (const meg of Object.values(modules[source]) as Registry[string][])
      if (meg?.definition && !homes.has(meg)) homes.set(meg, source)
  }
  const describe = (source: string): string =>
    source === ENTRY_POINTS['megway/megs']
      ? 'Megway itself'
      : isAbsolute(source)
        ? displayPath(source)
        : `the package ${source}`
  return [...homes].flatMap(([meg, source]) => {
    const { name } = meg.definition
    const winner = homes.get(registry[name])
    const isMeant = source === ENTRY_POINTS['megway/megs'] && winner && isAbsolute(winner)
    if (registry[name] === meg || !winner || isMeant) return []
    return `two Megs are named "${name}": the one from ${describe(winner)} is used, and the one from ${describe(source)} is not. Rename one`
  })
}
