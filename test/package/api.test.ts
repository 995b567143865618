import { readFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { beforeAll, expect, it } from 'vitest'
import { megwayCommand, root, runToEnd } from '../support/command.ts'
import { bundle } from '../support/worker.ts'

// What has been released must keep working. If a snapshot fails, additions may be accepted with `-u`.
// Anything that is removed or narrowed is a break.

beforeAll(async () => expect((await runToEnd('npm', ['run', 'prepare'])).code).toBe(0))

/** The top-level declarations of a .d.ts file by name, and where it gets other names from. */
function declarationsIn(file) {
  const statements = readFileSync(file, 'utf8')
    .replace(/^ *\/\*\*[\s\S]*?\*\/\n/gm, '')
    .replace(/^ *#private;\n/gm, '')
    .split(/\n(?=export |import |declare |interface |type |abstract )/)
  const own = new Map()
  const elsewhere = new Map()
  const exported = []
  for (const statement of statements) {
    const [, keyword, names, from] = /^(import|export) (?:type )?\{(.*?)\} from '(.*)'/s.exec(statement) ?? []
    const [, isExported, name] =
      /^(export )?(?:declare )?(?:abstract )?(?:class|interface|type|const|function) (\w+)/.exec(statement) ?? []
    const listed =
      names
        ?.split(',')
        .map((item) => item.replace('type ', '').trim())
        .filter(Boolean) ?? []
    for (const item of from?.startsWith('.') ? listed : [])
      elsewhere.set(item, join(dirname(file), from.replace(/\.[jt]s$/, '.d.ts')))
    if (name) own.set(name, statement.trim().replace(/^(?:export )?(?:declare )?/, ''))
    exported.push(...(keyword === 'export' ? listed : isExported ? [name] : []))
  }
  return { own, elsewhere, exported }
}

/** An entry point's exports, and every declaration that they lead to. */
function surfaceOf(entry) {
  const found = new Map()
  const visit = (file, name) => {
    const { own, elsewhere } = declarationsIn(file)
    if (elsewhere.has(name)) return visit(elsewhere.get(name), name)
    const id = `${name} ${relative(root, file)}`
    if (!own.has(name) || found.has(id)) return
    found.set(id, own.get(name))
    for (const word of new Set(own.get(name).match(/\b[A-Z]\w+/g))) visit(file, word)
  }
  const file = join(root, 'dist', entry)
  const { exported } = declarationsIn(file)
  for (const name of exported) visit(file, name)
  return [`// Exports: ${exported.sort().join(', ')}`, ...[...found.keys()].sort().map((id) => found.get(id)), ''].join(
    '\n',
  )
}

it.each([
  ['megway', 'src/index.d.ts'],
  ['core', 'src/core/index.d.ts'],
  ['project', 'src/project.d.ts'],
  ['vite', 'src/vite.d.ts'],
  ['testing', 'src/testing/index.d.ts'],
])('keeps the exports and types of %s', (name, entry) =>
  expect(surfaceOf(entry)).toMatchFileSnapshot(`api/${name}.txt`),
)

it('keeps the Megs, their options and their defaults', async () => {
  const lines = JSON.parse((await megwayCommand(['list', '--json'])).stdout).flatMap(
    ({ name, priority, onError, options }) => [
      `${name} (priority ${priority}, onError ${onError})`,
      ...options.map(
        (option) =>
          `  ${option.name}${option.required ? '' : '?'}: ${option.type}${'default' in option ? ` = ${JSON.stringify(option.default)}` : ''}`,
      ),
    ],
  )
  const exported = declarationsIn(join(root, 'dist/megs/index.d.ts')).exported.sort().join(', ')
  await expect([`// Exports: ${exported}`, ...lines, ''].join('\n')).toMatchFileSnapshot('api/megs.txt')
})

it('keeps the commands and their flags', async () => {
  const commands = (await megwayCommand(['--help'])).stdout.match(/(?<=^ {2})\w+/gm)
  const lines = await Promise.all(
    commands.map(async (name) =>
      [name, ...new Set((await megwayCommand([name, '--help'])).stdout.match(/(?<![\w-])--?[a-z][a-z-]*/gi))].join(' '),
    ),
  )
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('api/commands.txt')
})

it("leaves unused Megs out of a library user's bundle", async () => {
  const code = await bundle(
    "export { megway } from './dist/src/index.js'\nexport { replace } from './dist/megs/index.js'",
    { tsconfigRaw: '{}' },
  )
  // The bundler names a module again each time that it comes back to it.
  const named = code.matchAll(/^\/\/ dist\/megs\/(?:([\w-]+)\/\1|([\w-]+))\.js/gm)
  expect(new Set(Array.from(named, ([, folder, file]) => folder ?? file))).toEqual(new Set(['replace']))
  expect(code).not.toMatch(/node_modules\/(?:jose|@mdream|http-cache)/)
})

it('loads on plain Node, with no bundler', async () => {
  const source = `import { StructuredCondition } from 'megway/core'
    import { registry } from 'megway/megs'
    console.log(new StructuredCondition('a=1').solve({ a: 1 }), 'rate-limit' in registry)`
  expect((await runToEnd(process.execPath, ['--input-type=module', '--eval', source])).output).toBe('true true\n')
})
