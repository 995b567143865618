import { resolve } from 'node:path'
import { didYouMean } from '../../core/suggest.ts'
import type { MegType } from '../../engine/meg/definition.ts'
import { loadRegistry } from '../project/load-megs.ts'
import { packageFiles } from '../project/package-template.ts'
import { displayPath, findProject } from '../project/project.ts'
import { addToRegistry, requireRegistry, writeNewFiles } from '../project/scaffold.ts'
import { CommandError, readArguments } from '../usage.ts'

export const help = `megway new NAME [--type TYPE]
megway new --package NAME [--type TYPE]

Adds megs/NAME.ts, test/megs/NAME.test.ts and a line in megs/index.ts.

  --type TYPE   editor (default), requestEditor, generator or monitor
  --package     make a folder with an npm package of that name instead, for "megway add" in any project`

/** A working Meg of each type, and the lines of its test. `MEG` stands for its export. */
const STARTS: Record<MegType, { description: string; code: string; test: string }> = {
  editor: {
    description: 'Marks each page with a data-note attribute.',
    code: `when: 'content-type=text/html',
  handle({ body }, { text }) {
    body.html('body', { element: (element) => element.setAttribute('data-note', text) })
  },`,
    test: `await testMeg(MEG({ text: 'hi' }), { origin: '<body></body>', expect: '<body data-note="hi"></body>' })`,
  },
  requestEditor: {
    description: 'Sends the origin an X-Note header.',
    code: `handle({ request }, { text }) {
    request.headers.set('x-note', text)
  },`,
    test: `await testMeg(MEG({ text: 'hi' }), { origin: ({ headers }) => \`\${headers.get('x-note')}\`, expect: 'hi' })`,
  },
  generator: {
    description: 'Answers with some text.',
    code: 'handle: (_event, { text }) => new Response(text),',
    test: `await testMeg(MEG({ text: 'hi' }), { expect: { status: 200, body: 'hi' } })`,
  },
  monitor: {
    description: 'Logs the status of each exchange.',
    code: `async handle({ finished }, { text }) {
    console.log(text, (await finished).status)
  },`,
    test: `const log = vi.spyOn(console, 'log')
  await testMeg(MEG({ text: 'hi' }), { origin: { status: 404 } })
  expect(log).toHaveBeenCalledWith('hi', 404)`,
  },
}

const TAKEN =
  /^(?:arguments|await|break|case|catch|class|const|continue|debugger|default|defineMeg|defineRegistry|builtIn|delete|do|else|enum|eval|expect|export|extends|false|finally|for|function|if|implements|import|in|instanceof|interface|it|let|log|megs|new|null|own|package|private|protected|public|registry|return|static|super|switch|testMeg|this|throw|true|try|typeof|v|var|vi|void|while|with|yield)$/

const NAME = /^(@[a-z\d][\w.-]*\/)?([a-z][a-z\d]*(?:-[a-z\d]+)*)$/

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = readArguments(
    args,
    { type: { type: 'string', default: 'editor' }, package: { type: 'boolean' } },
    1,
  )
  const [given, scope, name] = NAME.exec(positionals[0] ?? '') ?? []
  if (!given || !name || (scope && !values.package))
    throw new CommandError('Give a name in lower case with hyphens, as in: megway new lazy-images', 2)
  if (!Object.hasOwn(STARTS, values.type))
    throw new CommandError(`Unknown type "${values.type}".${didYouMean(values.type, Object.keys(STARTS))}`, 2)
  const type = values.type as MegType
  return values.package ? newPackage(given, name, type) : newMeg(name, type)
}

async function newMeg(name: string, type: MegType): Promise<void> {
  const project = findProject()
  const registryFile = requireRegistry(project)
  if (Object.hasOwn(await loadRegistry(project), name))
    throw new CommandError(`The registry already has a Meg named "${name}".`)
  const { exported, source, test } = startOf(name, type, `../../megs/${name}.ts`)
  writeNewFiles(project.root, { [`megs/${name}.ts`]: source, [`test/megs/${name}.test.ts`]: test })
  addToRegistry(registryFile, `export { ${exported} } from './${name}.ts'`)
  console.log(`  changed ${displayPath(registryFile)}\n\nTo use it, add to megway.toml:\n\n[[meg]]\nuse = "${name}"`)
}

function newPackage(packageName: string, folder: string, type: MegType): void {
  const name = folder.replace(/^meg(?:way)?-(?=[a-z])/, '')
  const { source, test } = startOf(name, type, '../src/index.ts')
  const root = resolve(folder)
  const files = packageFiles(packageName, name, STARTS[type].description)
  writeNewFiles(root, { 'src/index.ts': source, [`test/${name}.test.ts`]: test, ...files })
  console.log(
    `\nNext:\n${[`cd ${displayPath(root)}`, 'npm install', 'npm test', 'npm pack'].map((step) => `  ${step}`).join('\n')}`,
  )
}

/** `path` is where the test finds the Meg. */
function startOf(name: string, type: MegType, path: string): { exported: string; source: string; test: string } {
  const camel = name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase())
  const exported = TAKEN.test(camel) ? `${camel}Meg` : camel
  const { description, code, test } = STARTS[type]
  return {
    exported,
    source: `import { defineMeg } from 'megway'
import * as v from 'valibot'

export const ${exported} = defineMeg({
  name: '${name}',
  description: '${description}',
  options: { text: v.optional(v.string(), 'Hello from ${name}') },
  type: '${type}',
  ${code}
})
`,
    test: `import { testMeg } from 'megway/testing'
import { ${type === 'monitor' ? 'expect, it, vi' : 'it'} } from 'vitest'
import { ${exported} } from '${path}'

it('${description[0].toLowerCase()}${description.slice(1, -1)}', async () => {
  ${test.replace('MEG', exported)}
})
`,
  }
}
