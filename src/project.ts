import type { MiddlewareHandler } from 'hono'
import type { MegwayOptions } from './hono/middleware.ts'

export type ProjectOptions = Omit<MegwayOptions, 'rules' | 'registry'>

/**
 * The middleware for this project's megway.toml and megs/. `megway build` writes the module that takes this one's
 * place, with the rules checked and only the Megs that they use.
 */
export function megway(_options?: ProjectOptions): MiddlewareHandler {
  throw new Error(
    '"megway/project" has not been built. With Vite, add the plugin from "megway/vite". With Wrangler, add to wrangler.toml:\n' +
      '[build]\ncommand = "npx --no --offline megway build"\n[alias]\n"megway/project" = "./.megway/project.js"',
  )
}
