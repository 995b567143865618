import { execFileSync } from 'node:child_process'
import { mkdtempSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { stringify } from 'smol-toml'
import { folder, ROOT } from './processes.ts'

const built = new Map<string, string>()

/** What `wrangler deploy` uploads for these rules, with this repository's Worker and configuration. */
export function deployed(origin: string, rules: object[]): string {
  const text = stringify({ origin, meg: rules })
  const known = built.get(text)
  if (known) return known
  const cwd = mkdtempSync(join(folder, 'project-'))
  const config = readFileSync(join(ROOT, 'wrangler.toml'), 'utf8').replace(/src\/worker\.ts|bin\/megway\.js/g, (path) =>
    join(ROOT, path),
  )
  writeFileSync(join(cwd, 'wrangler.toml'), config)
  writeFileSync(join(cwd, 'megway.toml'), text)
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'))
  const wrangler = join(ROOT, 'node_modules/wrangler/bin/wrangler.js')
  const env = { ...process.env, WRANGLER_SEND_METRICS: 'false' }
  execFileSync(process.execPath, [wrangler, 'deploy', '--dry-run', '--outdir', 'out'], { cwd, env, stdio: 'pipe' })
  built.set(text, readFileSync(join(cwd, 'out/worker.js'), 'utf8'))
  return built.get(text) as string
}
