import { join } from 'node:path'
import { ADDITION, firstNote } from '../../apps/harness/content.ts'
import { fromNpm, run } from '../../apps/harness/install.ts'
import { apiAt } from '../api.ts'

export const tiddlywiki = {
  name: 'tiddlywiki',
  brands: ['TiddlyWiki'],
  // It asks whether it could save itself whole, with OPTIONS and HEAD.
  noise: /^404 http:..[^/]+(\/app)?\/$/,

  async start({ port, url, folder, servers }) {
    const command = [join(await fromNpm('tiddlywiki@5.4.1'), 'tiddlywiki/tiddlywiki.js'), folder]
    await run(process.execPath, [...command, '--init', 'server'])
    await servers.start(port, process.execPath, [...command, '--listen', 'host=127.0.0.1', `port=${port}`])
    const api = apiAt(`${url}/recipes/default/tiddlers`, { 'x-requested-with': 'TiddlyWiki' })
    return {
      async reset() {
        const note = firstNote(`${url}/status`)
        await api('PUT', '/News', { text: `! ${note.title}\n\n${note.body}` })
        return note
      },
      stored: async () => (await api('GET', '/News')).text,
    }
  },

  async journey(visit) {
    const { page } = visit
    await visit.open('/')
    await visit.isAt('/', 'My TiddlyWiki')
    await visit.open('/#News')
    await visit.reload()
    await visit.isAt('/', 'Acme ships today')

    visit.step = 'edit and save'
    await page.locator('[data-tiddler-title=News]').getByRole('button', { name: /^Edit/i }).click()
    await visit.append(page.frameLocator('iframe.tc-edit-texteditor').locator('textarea'), ADDITION)
    await page.getByRole('button', { name: /^Confirm changes|^ok$/i }).click()
    await visit.saved()
    await visit.isAt('/', ADDITION)
  },
}
