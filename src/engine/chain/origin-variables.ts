import { variableIn } from '../message/fields.ts'

// An `origin` may hold `%{env.NAME}`. A Worker is given its variables with each request, so until the first, such an
// origin is checked and set up with a stand-in.

export type Variables = Record<string, unknown>

const VARIABLE = /%\{env\.([a-z_]\w*)\}/gi

/** The names in one origin, or in a list of them. */
export const variablesIn = (origin: unknown): string[] =>
  [origin]
    .flat()
    .flatMap((item) => (typeof item === 'string' ? Array.from(item.matchAll(VARIABLE), ([, name]) => name) : []))

/** Without `env` it gives a stand-in. It throws for a variable that `env` lacks. */
export function withVariables<T>(origin: T, env?: Variables): T {
  if (Array.isArray(origin)) return origin.map((item) => withVariables(item, env)) as T
  if (typeof origin !== 'string') return origin
  return origin.replace(VARIABLE, (written, name: string, at: number) => {
    const after = origin.slice(at + written.length)
    if (!env) return standIn(origin.slice(0, at), after)
    const value = variableIn(env, name)?.trim()
    if (value) return after.startsWith('/') ? value.replace(/\/$/, '') : value
    throw new Error(`the variable ${name} is not set. Add it to this environment's vars in Wrangler's configuration`)
  }) as T
}

/** Something that suits that place in a URL. */
function standIn(before: string, after: string): string {
  if (!before) return after.startsWith('://') ? 'https' : 'https://variable.invalid'
  if (before.endsWith(':')) return '1'
  return /:\d+$/.test(before) ? '/variable' : 'variable'
}
