import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { PASSWORD, USER } from '../../apps/harness/content.ts'
import { fromNpm } from '../../apps/harness/install.ts'
import { apiAt } from '../api.ts'

export const verdaccio = {
  name: 'verdaccio',
  brands: ['Verdaccio'],

  async start({ port, url, folder, servers }) {
    const modules = await fromNpm('verdaccio@6.10.4')
    const settings = {
      storage: 'storage',
      listen: `127.0.0.1:${port}`,
      web: { gravatar: false },
      auth: { htpasswd: { file: 'htpasswd' } },
      packages: { '**': { access: '$all', publish: '$authenticated' } },
    }
    writeFileSync(join(folder, 'config.yaml'), JSON.stringify(settings))
    const args = [join(modules, 'verdaccio/bin/verdaccio'), '--config', 'config.yaml']
    await servers.start(port, process.execPath, args, { cwd: folder })
    const { token } = await apiAt(url)('PUT', `/-/user/org.couchdb.user:${USER}`, { name: USER, password: PASSWORD })
    const [name, readme, tarball] = ['anvil', '# Acme news\n\nAcme ships today.', 'anvil-1.0.0.tgz']
    const dist = { tarball: `${url}/anvil/-/${tarball}` }
    await apiAt(url, { authorization: `Bearer ${token}` })('PUT', '/anvil', {
      name,
      readme,
      'dist-tags': { latest: '1.0.0' },
      versions: { '1.0.0': { name, version: '1.0.0', description: 'An Acme anvil', readme, dist } },
      _attachments: { [tarball]: { data: btoa('iron'), length: 4 } },
    })
  },

  async journey(visit) {
    const { page } = visit
    await visit.open('/')
    await visit.isAt('/', 'An Acme anvil')
    await visit.routes(page.getByRole('link', { name: 'anvil' }).first(), '/-/web/detail/anvil', 'Acme ships today')
    await visit.reload()
    await visit.isAt('/-/web/detail/anvil', 'Acme ships today')

    visit.step = 'download the package'
    await Promise.all([page.waitForEvent('download'), page.getByTestId('download-tarball-btn').click()])
    visit.step = 'log in'
    await page.getByRole('button', { name: 'Login' }).click()
    await page.locator('[name=username]').fill(USER)
    await page.locator('[name=password]').fill(PASSWORD)
    await page.keyboard.press('Enter')
    await page.getByTestId('logInDialogIcon').waitFor()
  },
}
