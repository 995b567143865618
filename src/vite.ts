import { dirname } from 'node:path'
import { buildProject } from './cli/build/build-project.ts'
import { findProject } from './cli/project/project.ts'

/** As much of Vite's `Plugin` as is used, so that Vite need not be installed for the types. */
interface VitePlugin {
  name: string
  enforce: 'pre'
  configEnvironment(): { optimizeDeps: { exclude: string[] } }
  configResolved(config: { root: string }): void
  resolveId(id: string): string | undefined
  load(this: { addWatchFile(path: string): void }, id: string): Promise<string | undefined>
}

/** Builds `megway/project` under Vite, which does not run Wrangler's `[build]` command. */
export function megway(): VitePlugin {
  let root = process.cwd()
  const builtFile = (): string => `${findProject({ from: root }).root.replaceAll('\\', '/')}/.megway/project.js`
  return {
    name: 'megway',
    enforce: 'pre',
    // The built module and a project's own Megs must share one copy of the engine.
    configEnvironment: () => ({ optimizeDeps: { exclude: ['megway'] } }),
    configResolved(config) {
      root = config.root
    },
    resolveId: (id) => (id === 'megway/project' ? builtFile() : undefined),
    async load(id) {
      if (id !== builtFile()) return undefined
      const { code, inputs } = await buildProject(findProject({ from: dirname(dirname(id)) }))
      for (const input of inputs) this.addWatchFile(input)
      return code
    },
  }
}
