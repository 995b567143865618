import type { ObjectEntries } from 'valibot'
import type { MegDefinition, MegFactory, OptionsOf } from '../meg/definition.ts'
import type { Meg } from '../meg/meg.ts'
import { configure } from './configure.ts'

export class ConfigurationError extends Error {
  override name = 'ConfigurationError'
}

/**
 * Defines a Meg. The result goes in a registry, or is called with options for `megway({ megs })`.
 *
 * @example
 * const label = defineMeg({
 *   name: 'label',
 *   options: { text: v.string() },
 *   type: 'editor',
 *   handle: ({ response }, { text }) => response.headers.set('x-label', text),
 * })
 * await testMeg(label({ text: 'beta' }), { expect: { headers: { 'x-label': 'beta' } } })
 */
export function defineMeg<Entries extends ObjectEntries = Record<never, never>>(
  definition: MegDefinition<Entries>,
): MegFactory<Entries> {
  const factory = (config: object = {}): Meg<OptionsOf<Entries>> => {
    const { meg, problems } = configure(definition as MegDefinition, config as Record<string, unknown>)
    if (meg) return meg as Meg as Meg<OptionsOf<Entries>>
    const lines = problems.map(
      ({ path, message }) => `meg "${definition.name}", ${path.join('.') || 'set-up'}: ${message}`,
    )
    throw new ConfigurationError(lines.join('\n'))
  }
  return Object.assign(factory, { definition })
}
