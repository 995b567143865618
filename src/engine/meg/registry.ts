import type { MegDefinition, Registry } from './definition.ts'

/**
 * Lists every Meg that the given modules export, by the name in its definition. A later one wins.
 *
 * @example
 * const hello = defineMeg({ name: 'hello', type: 'generator', handle: () => new Response('Hello') })
 * const registry = defineRegistry({ hello })
 * await testMeg({ rules: 'meg = [{ use = "hello" }]', registry }, { expect: 'Hello' })
 */
export function defineRegistry(...modules: object[]): Registry {
  const registry: Record<string, Registry[string]> = {}
  for (const module of modules as Registry[]) {
    for (const key of Object.getOwnPropertyNames(module)) {
      // A module may pass itself, and its own registry does not exist yet.
      const entry = key === 'registry' ? undefined : module[key]
      if (!entry?.definition) continue
      const { name, yields } = entry.definition as MegDefinition
      if (!yields || !Object.hasOwn(registry, name)) registry[name] = entry
    }
  }
  return registry
}
