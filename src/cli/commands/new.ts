import { readFileSync, writeFileSync } from 'node:fs'
import { didYouMean } from '../../core/suggest.ts'
import type { MegType } from '../../engine/meg/definition.ts'
import { loadRegistry } from '../project/load-megs.ts'
import { displayPath, findProject } from '../project/project.ts'
import { writeNewFiles } from '../project/scaffold.ts'
import { CommandError, readArguments } from '../usage.ts'

export const help = `megway new NAME [--type TYPE]

Adds megs/NAME.ts, test/megs/NAME.test.ts and a line in megs/index.ts.

  --type TYPE   editor (default), requestEditor, generator or monitor`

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

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = readArguments(args, { type: { type: 'string', default: 'editor' } }, 1)
  const [name = ''] = positionals
  if (!/^[a-z][a-z\d]*(?:-[a-z\d]+)*$/.test(name))
    throw new CommandError('Give a name in lower case with hyphens, as in: megway new lazy-images', 2)
  if (!Object.hasOwn(STARTS, values.type))
    throw new CommandError(`Unknown type "${values.type}".${didYouMean(values.type, Object.keys(STARTS))}`, 2)
  const project = findProject()
  const { registryFile } = project
  if (!registryFile) throw new CommandError('There is no megs/index.ts. "megway init" makes a project.')
  if (Object.hasOwn(await loadRegistry(project), name))
    throw new CommandError(`The registry already has a Meg named "${name}".`)

  const camel = name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase())
  const exported = TAKEN.test(camel) ? `${camel}Meg` : camel
  const { description, code, test } = STARTS[values.type as MegType]
  writeNewFiles(project.root, {
    [`megs/${name}.ts`]: `import { defineMeg } from 'megway'
import * as v from 'valibot'

export const ${exported} = defineMeg({
  name: '${name}',
  description: '${description}',
  options: { text: v.optional(v.string(), 'Hello from ${name}') },
  type: '${values.type}',
  ${code}
})
`,
    [`test/megs/${name}.test.ts`]: `import { testMeg } from 'megway/testing'
import { ${values.type === 'monitor' ? 'expect, it, vi' : 'it'} } from 'vitest'
import { ${exported} } from '../../megs/${name}.ts'

it('${description[0].toLowerCase()}${description.slice(1, -1)}', async () => {
  ${test.replace('MEG', exported)}
})
`,
  })
  writeFileSync(
    registryFile,
    withExport(readFileSync(registryFile, 'utf8'), `export { ${exported} } from './${name}.ts'`),
  )
  console.log(`  changed ${displayPath(registryFile)}\n\nTo use it, add to megway.toml:\n\n[[meg]]\nuse = "${name}"`)
}

/** Among the other exports, in order of file name. */
function withExport(source: string, line: string): string {
  const lineEnd = source.includes('\r\n') ? '\r\n' : '\n'
  const lines = source.split(lineEnd)
  const fileOf = (text: string): string => /^export .* from '(.*)\.ts'/.exec(text)?.[1] ?? ''
  const next = lines.findIndex((text) => fileOf(text) > fileOf(line))
  const previous = lines.findLastIndex((text) => fileOf(text) || text.startsWith('// To add a Meg'))
  lines.splice(next >= 0 ? next : previous + 1, 0, line)
  return lines.join(lineEnd)
}
