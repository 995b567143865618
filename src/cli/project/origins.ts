import type { ProjectRules } from './project.ts'

/** Each origin that the rules give as a URL, with its place in the rule file. */
export function originsOf({ settings, megs }: ProjectRules): { url: URL; path: (string | number)[] }[] {
  const places = [
    { path: ['origin'], origin: settings.origin as unknown },
    ...megs.flatMap(({ enabled, options }, index) =>
      enabled ? { path: ['meg', index, 'origin'], origin: (options as { origin?: unknown }).origin } : [],
    ),
  ]
  return places.flatMap(({ path, origin }) =>
    [origin]
      .flat()
      .flatMap((target) => (typeof target === 'string' && URL.canParse(target) ? { url: new URL(target), path } : [])),
  )
}
