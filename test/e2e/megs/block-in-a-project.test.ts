import { appendFileSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { get } from '../../support/client.ts'
import { megwayCommand, megwayDev, newProject } from '../../support/command.ts'
import { builtWorker, startUpload } from '../../support/worker.ts'

const OWN = `import { defineMeg } from 'megway'
  export const mine = defineMeg({ name: 'block', type: 'generator', handle: () => new Response('mine') })`
const rulesFor = (list) =>
  `meg = [{ use = "block", when = "path in files/${list}" }, { use = "respond", body = "open" }]`
const textsAt = (url, paths) => Promise.all(paths.map(async (path) => (await get(url, path)).text))

it('builds a list in, without its comments', async () => {
  const list = Buffer.from('\ufeff# Our remark\r\n/a/*\r\n/b\r\n', 'utf16le')
  const script = await builtWorker(rulesFor('a.txt'), { 'files/a.txt': list })
  const worker = await startUpload(script)
  onTestFinished(worker.close)
  expect(await textsAt(worker.url, ['/a/1', '/b', '/c'])).toEqual([
    'Access is denied.\n',
    'Access is denied.\n',
    'open',
  ])
  expect(script).not.toContain('Our remark')
})

it("takes a project's own block, in the build and in rules that are pushed with a list", async () => {
  const cwd = await newProject()
  const index = join(cwd, 'megs/index.ts')
  const files = {
    'megs/mine.ts': OWN,
    'files/a.txt': '/a',
    'files/b.txt': '/b',
    'megway.toml': rulesFor('a.txt'),
    'next.toml': rulesFor('b.txt'),
  }
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text)
  writeFileSync(
    index,
    readFileSync(index, 'utf8').replace('export const', "export { mine } from './mine.ts'\nexport const"),
  )
  async function served() {
    const proxy = await megwayDev({ cwd })
    return textsAt(proxy.url, ['/a', '/b']).finally(proxy.stop)
  }
  expect(await served()).toEqual(['mine', 'open'])

  appendFileSync(join(cwd, 'wrangler.toml'), '\n[[kv_namespaces]]\nbinding = "MEGWAY_RULES"\nid = "local"\n')
  expect(await megwayCommand(['push', 'next.toml', '--local'], { cwd })).toMatchObject({ code: 0 })
  writeFileSync(join(cwd, 'files/b.txt'), '/a')
  expect(await served()).toEqual(['open', 'mine'])
}, 180_000)
