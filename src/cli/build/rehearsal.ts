import type { BuiltRules } from '../../built.ts'
import type { Rule } from '../../engine/chain/rule.ts'

/** These ask nothing of the outside, and remember nothing of a response. */
const HARMLESS = ['headers', 'html', 'inject', 'mount', 'replace']

/** What a Worker can run while it starts. `isBuiltIn` tells a Meg from a project's own of the same name. */
export function rehearsalOf(rules: readonly Rule[], isBuiltIn: (use: string) => boolean): BuiltRules['rehearsal'] {
  const isHarmless = ({ use, bindings, options }: Rule): boolean =>
    HARMLESS.includes(use) &&
    isBuiltIn(use) &&
    !bindings.length &&
    !(use === 'replace' && (options as { scripts: boolean }).scripts)
  const places = [...rules.keys()].filter((place) => isHarmless(rules[place]))
  const mount = places.map((place) => rules[place]).find(({ use }) => use === 'mount')
  return { places, path: `${(mount?.options as { at: string } | undefined)?.at.replace(/\/$/, '') ?? ''}/` }
}
