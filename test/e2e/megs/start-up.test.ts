import { build } from 'esbuild'
import { expect, it } from 'vitest'
import { root } from '../../support/command.ts'

it('evaluates neither the Markdown converter nor jose until a request needs it', async () => {
  const { metafile } = await build({
    entryPoints: ['megs/index.ts'],
    absWorkingDir: root,
    bundle: true,
    write: false,
    metafile: true,
    format: 'esm',
    packages: 'external',
  })
  function importedBy(kinds) {
    const paths = new Set(['megs/index.ts'])
    for (const path of paths)
      for (const next of metafile.inputs[path]?.imports ?? []) if (kinds.includes(next.kind)) paths.add(next.path)
    return [...paths].filter((path) => /^(?:jose|@mdream)/.test(path)).sort()
  }
  expect(importedBy(['import-statement'])).toEqual([])
  expect(importedBy(['import-statement', 'dynamic-import'])).toEqual(['@mdream/js/core', '@mdream/js/plugins', 'jose'])
})
