import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { stringify } from 'smol-toml'
import { ENTRY_POINTS } from '../../src/cli/project/project.ts'
import { folder, ROOT } from './processes.ts'

/** A project soon has a Meg of its own. The peers have no such job, so this one's rule is for another path. */
const OWN_RULE = { use: 'greeting', when: 'path=/account/*', text: 'Hello' }
const OWN_MEG = `import { defineMeg } from 'megway'
  import * as v from 'valibot'
  export const greeting = /* @__PURE__ */ defineMeg({
    name: 'greeting',
    options: { text: v.string() },
    type: 'editor',
    when: 'content-type=text/html',
    handle: ({ body }, { text }) => body.html('h1', { element: (h1) => h1.setInnerContent(text) }),
  })`

type Files = Record<string, string>

/** A project such as `megway init` makes, with these rules and further files. */
export function projectWith(origin: string, rules: object[], more: Files): string {
  const cwd = mkdtempSync(join(folder, 'project-'))
  const read = (path: string): string => readFileSync(join(ROOT, path), 'utf8')
  const files = {
    'wrangler.toml': read('wrangler.toml')
      .replace(/src\/worker\.ts|bin\/megway\.js/g, (path) => join(ROOT, path))
      .replace('[alias]\n', `[alias]\n${stringify(ENTRY_POINTS)}`),
    'megway.toml': stringify({ origin, meg: [...rules, OWN_RULE] }),
    'megs/index.ts': `${read('templates/project/megs/index.ts')}export { greeting } from './greeting.ts'`,
    'megs/greeting.ts': OWN_MEG,
    ...more,
  }
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true })
    writeFileSync(join(cwd, name), content)
  }
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'))
  return cwd
}

const built = new Map<string, string>()

/** What `wrangler deploy` uploads for that project. */
export function deployed(origin: string, rules: object[], files: Files = {}): string {
  const key = JSON.stringify([origin, rules, files])
  const known = built.get(key)
  if (known) return known
  const cwd = projectWith(origin, rules, files)
  const wrangler = join(ROOT, 'node_modules/wrangler/bin/wrangler.js')
  const env = { ...process.env, WRANGLER_SEND_METRICS: 'false', MEGWAY_CHECKED: '1' }
  execFileSync(process.execPath, [wrangler, 'deploy', '--dry-run', '--outdir', 'out'], { cwd, env, stdio: 'pipe' })
  built.set(key, readFileSync(join(cwd, 'out/worker.js'), 'utf8'))
  return built.get(key) as string
}
