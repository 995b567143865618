import { readFileSync, realpathSync } from 'node:fs'
import { dirname, extname, isAbsolute, join, relative, resolve } from 'node:path'
import type { Plugin } from 'esbuild'
import { describeBuildFailure, ENTRY_POINTS } from '../project.ts'
import { loadTool } from '../usage.ts'

/** The built-in Megs, less what only checking and describing them needs. */
export const STRIPPED_MEGS = 'megway:stripped'

// In esbuild's own layout, a definition's keys are the lines that are indented by two spaces.
const DEFINITION = /defineMeg\((\{\n.*?\n\})\)/gs
const UNNEEDED = /^ {2}(?:description|example|options)\b.*(?:\n(?: {3}| {2}[\]})]).*)*\n/gm

/**
 * Bundles `source` with the stripped Megs that it uses. Unless it is `withEngine`, the engine and the project's own Megs
 * stay imports, so that Wrangler or Vite bundles one copy of each, as it would without this step.
 */
export async function bundleProject(source: string, folder: string, { withEngine = false } = {}): Promise<string> {
  const { build, transform } = await loadTool('esbuild', () => import('esbuild'))
  const index = ENTRY_POINTS['megway/megs']
  const from = join(realpathSync(dirname(folder)), '.megway')
  const asImport = (path: string): { path: string; external: true } => ({
    path: `./${relative(from, path).replaceAll('\\', '/')}`,
    external: true,
  })

  const stripping: Plugin = {
    name: 'megway-build',
    setup(esbuild) {
      esbuild.onResolve({ filter: /./ }, ({ path, importer, namespace, resolveDir }) => {
        if (path === STRIPPED_MEGS) return { path: index, namespace: 'stripped', sideEffects: false }
        if (importer === '<stdin>') return withEngine ? { path } : asImport(realpathSync(path))
        if (path === 'megway' || path === 'megway/core')
          return { ...(withEngine ? { path: ENTRY_POINTS[path] } : asImport(ENTRY_POINTS[path])), sideEffects: false }
        if (/^(?:node:|cloudflare:|hono\b)/.test(path)) return { path, external: true, sideEffects: false }
        if (!path.startsWith('.') && !isAbsolute(path)) return undefined
        const file = resolve(resolveDir, path)
        if (/\.(?:wasm(?:\?module)?|html|txt|sql|bin)$/.test(path)) return asImport(file)
        return namespace === 'stripped' && importer === index
          ? { path: file, namespace, sideEffects: false }
          : undefined
      })
      esbuild.onLoad({ filter: /./, namespace: 'stripped' }, async ({ path }) => {
        const loader = extname(path) === '.ts' ? 'ts' : 'js'
        const { code } = await transform(readFileSync(path, 'utf8'), {
          loader,
          supported: { 'template-literal': false },
        })
        const contents = code.replace(
          DEFINITION,
          (_, definition: string) => `({ definition: ${definition.replace(UNNEEDED, '')} })`,
        )
        return { contents, resolveDir: dirname(path) }
      })
    },
  }
  const { outputFiles } = await build({
    stdin: { contents: source, resolveDir: dirname(folder) },
    // So that each file is named as it is in a checkout.
    absWorkingDir: dirname(dirname(index)),
    bundle: true,
    write: false,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
    // A schema that no option uses any more is dropped with it.
    pure: ['optional', 'required', 'table'],
    logLevel: 'silent',
    plugins: [stripping],
  }).catch(describeBuildFailure)
  return outputFiles[0].text
}
