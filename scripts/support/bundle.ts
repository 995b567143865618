import { join } from 'node:path'
import { type BuildOptions, build } from 'esbuild'

const ROOT = join(import.meta.dirname, '../..')

/** Bundles a Worker's module, which may import 'megway' and its other entry points. */
export async function bundle(
  source: string,
  options: Pick<BuildOptions, 'alias' | 'minify' | 'tsconfigRaw'> = {},
): Promise<string> {
  const { outputFiles } = await build({
    stdin: { contents: source, resolveDir: ROOT, loader: 'ts' },
    absWorkingDir: ROOT,
    bundle: true,
    write: false,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
    external: ['node:*', 'cloudflare:*'],
    ...options,
  })
  return outputFiles[0].text
}
