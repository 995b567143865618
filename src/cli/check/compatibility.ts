import { readFileSync } from 'node:fs'
import { type Diagnostic, SourceFile } from '../../rules/diagnostics.ts'
import { displayPath } from '../project/project.ts'
import type { WranglerConfig } from '../wrangler/wrangler-config.ts'

/** What the engine uses of the runtime: each from a date on, or with a flag, unless another flag switches it off. */
const FEATURES = [
  {
    since: '2026-08-04',
    on: 'nodejs_compat',
    off: 'no_nodejs_compat',
    severity: 'error',
    without: "the Worker will not start without Node's modules",
  },
  {
    since: '2025-05-05',
    on: 'enable_weak_ref',
    off: 'disable_weak_ref',
    severity: 'error',
    without: 'the Worker will not start without FinalizationRegistry',
  },
  {
    since: '2024-11-11',
    on: 'cache_option_enabled',
    off: 'cache_option_disabled',
    severity: 'warning',
    without: "a private request, which has to pass Cloudflare's cache by, gets 502",
  },
  {
    since: '2026-11-17',
    on: 'enable_request_signal',
    off: 'disable_request_signal',
    severity: 'warning',
    without: 'the Worker is not told when a visitor leaves, and holds on to that exchange for longer',
  },
] as const

export function compatibilityDiagnostics({
  configPath,
  compatibility_date: date,
  compatibility_flags: flags,
}: WranglerConfig): Diagnostic[] {
  if (!configPath || !date) return []
  const source = new SourceFile(displayPath(configPath), readFileSync(configPath, 'utf8'))
  const isOn = (flag: string): boolean => flags.includes(flag) || flags.includes(`${flag}_v2`)
  return FEATURES.flatMap(({ since, on, off, severity, without }) => {
    const cause = flags.includes(off) ? off : date < since && !isOn(on) && date
    if (!cause) return []
    const cure =
      cause === off
        ? 'remove this flag'
        : `set compatibility_date to ${since} or later, or add "${on}" to compatibility_flags`
    const start = Math.max(0, source.text.indexOf(cause))
    return source.at(severity, `${without}: ${cure}`, start, start + cause.length)
  })
}
