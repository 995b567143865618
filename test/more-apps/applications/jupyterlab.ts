import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ADDITION, firstNote, PASSWORD } from '../../apps/harness/content.ts'
import { fromConda } from '../../apps/harness/install.ts'
import { apiAt } from '../api.ts'

export const jupyterlab = {
  name: 'jupyterlab',
  brands: ['JupyterLab'],

  async start({ port, url, folder, servers }) {
    const bin = await fromConda('jupyterlab=4.6.4')
    const file = join(folder, 'work/news.ipynb')
    mkdirSync(join(folder, 'work'))
    const settings = [
      `--port=${port}`,
      '--ip=127.0.0.1',
      '--allow-root',
      '--no-browser',
      `--IdentityProvider.token=${PASSWORD}`,
      '--LabApp.news_url=None',
      '--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate',
      '--LabApp.extension_manager=readonly',
    ]
    const env = { HOME: folder, PATH: `${bin}:/usr/bin:/bin`, PYTHONDONTWRITEBYTECODE: '' }
    await servers.start(port, join(bin, 'jupyter-lab'), settings, { cwd: join(folder, 'work'), env })
    const api = apiAt(`${url}/api`, { authorization: `token ${PASSWORD}` })
    return {
      async reset() {
        for (const { id } of await api('GET', '/sessions')) await api('DELETE', `/sessions/${id}`)
        rmSync(join(folder, '.jupyter/lab/workspaces'), { recursive: true, force: true })
        const note = firstNote(`${url}/lab`)
        const cells = [
          { id: 'a', cell_type: 'markdown', metadata: {}, source: `# ${note.title}\n\n${note.body}` },
          {
            id: 'b',
            cell_type: 'code',
            metadata: {},
            source: 'print("Acme", 6 * 7) #',
            outputs: [],
            execution_count: null,
          },
        ]
        const kernelspec = { name: 'python3', display_name: 'Python 3' }
        writeFileSync(file, JSON.stringify({ cells, metadata: { kernelspec }, nbformat: 4, nbformat_minor: 5 }))
        return note
      },
      stored: () => readFileSync(file, 'utf8'),
    }
  },

  async journey(visit) {
    const { page } = visit
    const inEditor = { editor: true }
    await visit.open('/lab')
    await visit.isAt('/login', 'Password or token')
    visit.step = 'log in'
    await page.locator('#password_input').first().fill(PASSWORD)
    await page.keyboard.press('Enter')
    await visit.isAt('/lab', 'Launcher')

    visit.step = 'open a notebook'
    await page.locator('.jp-DirListing-item').dblclick()
    await visit.isAt('/lab/tree/news.ipynb', 'Idle', inEditor)
    await visit.reload()
    await visit.isAt('/lab/tree/news.ipynb', 'Acme ships today', inEditor)
    await visit.sees('Idle')

    visit.step = 'run a cell'
    await visit.append(page.locator('.jp-CodeCell .cm-content'), ADDITION)
    await page.keyboard.press('Control+Enter')
    await visit.sees('Acme 42')
    visit.step = 'save'
    await page.keyboard.press('Control+s')
    await visit.saved()
    await page.getByRole('menuitem', { name: 'Help' }).click()
    await visit.sees('About JupyterLab')
  },
}
