import { type SpawnSyncReturns, spawnSync } from 'node:child_process'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { configThatWranglerFinds, type Project, requireConfig } from '../project/project.ts'
import { loadTool } from '../usage.ts'

/** Runs the Wrangler command on this same Node. Told its configuration, it would ignore a Vite build, so it is told only if it has to be. */
export async function runWrangler(
  project: Project,
  args: string[],
  stdio: 'inherit' | 'pipe',
  namesConfig = false,
): Promise<SpawnSyncReturns<string>> {
  const manifest = await loadTool('wrangler', async () => import.meta.resolve('wrangler/package.json'))
  const command = join(dirname(fileURLToPath(manifest)), 'bin/wrangler.js')
  const options = { cwd: project.root, stdio, encoding: 'utf8', maxBuffer: 64 * 1024 * 1024 } as const
  const config = requireConfig(project)
  const flags = namesConfig || configThatWranglerFinds(project.root) !== config ? ['--config', config] : []
  return spawnSync(process.execPath, [command, ...args, ...flags], options)
}
