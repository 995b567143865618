import { type SpawnSyncReturns, spawnSync } from 'node:child_process'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { type Project, requireConfig } from '../project/project.ts'
import { loadTool } from '../usage.ts'

/** Runs the Wrangler command on this same Node. */
export async function runWrangler(
  project: Project,
  args: string[],
  stdio: 'inherit' | 'pipe',
): Promise<SpawnSyncReturns<string>> {
  const manifest = await loadTool('wrangler', async () => import.meta.resolve('wrangler/package.json'))
  const command = join(dirname(fileURLToPath(manifest)), 'bin/wrangler.js')
  const options = { cwd: project.root, stdio, encoding: 'utf8', maxBuffer: 64 * 1024 * 1024 } as const
  return spawnSync(process.execPath, [command, ...args, '--config', requireConfig(project)], options)
}
