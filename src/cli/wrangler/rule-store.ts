import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { describeMissing } from '../../engine/meg/bindings.ts'
import { CURRENT_KEY, parseStoredRules, RULES_BINDING, type StoredRules } from '../../rules/stored.ts'
import type { Project } from '../project/project.ts'
import { CommandError, ENV_HELP } from '../usage.ts'
import { runWrangler } from './wrangler.ts'
import { readWranglerConfig } from './wrangler-config.ts'

const VERSION_PREFIX = 'megway:version:'

export const storeOptions = { local: { type: 'boolean' }, env: { type: 'string' }, json: { type: 'boolean' } } as const

export const storeHelp = `  --local      use the local KV that "megway dev" reads, not Cloudflare's
  --env NAME   ${ENV_HELP}
  --json       print the result as JSON`

/** The versions of the rules in KV, reached through Wrangler, which has the account's credentials. */
export class RuleStore {
  readonly #project: Project
  readonly #flags: string[]

  constructor(project: Project, { local }: { local?: boolean }) {
    this.#project = project
    const { env } = project
    const namespace = readWranglerConfig(project).kv_namespaces.find(
      ({ binding }: { binding: string }) => binding === RULES_BINDING,
    )
    // Wrangler insists on being told which of two namespaces is meant. A local Worker reads the preview one.
    const preview = namespace?.preview_id ? [`--preview=${Boolean(local)}`] : []
    this.#flags = [
      '--binding',
      RULES_BINDING,
      local ? '--local' : '--remote',
      ...preview,
      ...(env ? ['--env', env] : []),
    ]
  }

  /** In rising order, and whether any is live. */
  async versions(): Promise<{ all: number[]; hasCurrent: boolean }> {
    const output = await this.#kv('list', '--prefix', 'megway:')
    const names = (JSON.parse(output.slice(output.search(/^\[/m))) as { name: string }[]).map(({ name }) => name)
    const all = names
      .filter((name) => name.startsWith(VERSION_PREFIX))
      .map((name) => Number(name.slice(VERSION_PREFIX.length)))
    return { all: all.filter(Number.isInteger).sort((a, b) => a - b), hasCurrent: names.includes(CURRENT_KEY) }
  }

  async read(version: number | 'current'): Promise<StoredRules> {
    const output = await this.#kv('get', version === 'current' ? CURRENT_KEY : VERSION_PREFIX + version)
    try {
      return parseStoredRules(output.slice(Math.max(0, output.search(/^\{/m))))
    } catch (error) {
      throw new CommandError(`Version "${version}": ${(error as Error).message}`)
    }
  }

  keep(stored: StoredRules): Promise<void> {
    return this.#put(VERSION_PREFIX + stored.version, stored)
  }

  /** One key holds the whole version, so a Worker never sees half of one. */
  makeCurrent(stored: StoredRules): Promise<void> {
    return this.#put(CURRENT_KEY, stored)
  }

  async #put(key: string, stored: StoredRules): Promise<void> {
    const folder = mkdtempSync(join(tmpdir(), 'megway-'))
    try {
      writeFileSync(join(folder, 'value'), JSON.stringify(stored))
      await this.#kv('put', key, '--path', join(folder, 'value'))
    } finally {
      rmSync(folder, { recursive: true })
    }
  }

  async #kv(...args: string[]): Promise<string> {
    const { status, stdout, stderr } = await runWrangler(this.#project, ['kv', 'key', ...args, ...this.#flags], 'pipe')
    if (status === 0) return stdout
    if (/No KV namespace/i.test(stderr))
      throw new CommandError(`Live rules are not set up: ${describeMissing('kv', RULES_BINDING)}`)
    throw new CommandError(`Wrangler failed:\n${stderr.trim() || stdout.trim()}`)
  }
}
