import { development } from '../engine/development.ts'
import { localRun } from '../hono/local-run.ts'
import { storedFileReader } from '../rules/stored.ts'
import type { Visitor } from './visitor.ts'
import { arriving } from './worker/arrival.ts'
import { observing } from './worker/observe.ts'
import { probing } from './worker/probe.ts'

// The command line bundles this ahead of the Worker's own code. Nothing else imports it, so it is never deployed.

export interface LocalRun {
  rules: string
  fileName: string
  files: Record<string, string>
  origin?: string | undefined
  /** Under `megway crawl`: the only origins that may be asked. */
  crawled?: string[] | undefined
  /** Who each request is from, or `by header` where each says so itself. */
  visitor?: Visitor | 'by header' | undefined
  /** Those in Wrangler's `vars`, which are no secrets. */
  plainVariables?: string[]
}

export function prepare({
  rules,
  fileName,
  files,
  origin,
  crawled,
  visitor = {},
  plainVariables = [],
}: LocalRun): void {
  Object.assign(development, { clientAddress: '127.0.0.1', stacks: true })
  Object.assign(localRun, {
    rules: { content: rules, fileName, readFile: storedFileReader({ files }) },
    origin,
    arrive: visitor === 'by header' ? arriving({}, true) : arriving(visitor, false),
    observe: crawled ? probing(crawled) : observing(plainVariables),
  })
}
