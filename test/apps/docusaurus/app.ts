import { join } from 'node:path'
import { built } from '../harness/install.ts'

export const docusaurus = {
  name: 'docusaurus',
  packages: ['@docusaurus/core'],

  async start({ port, servers }) {
    const cwd = await built(join(import.meta.dirname, 'site'))
    const serve = ['node_modules/.bin/docusaurus', 'serve', '--no-open', '--host', '127.0.0.1', '--port', `${port}`]
    await servers.start(port, process.execPath, serve, { cwd })
  },

  async journey(visit) {
    const { page } = visit
    const link = (name) => page.getByRole('link', { name, exact: true })
    const hydrated = async () => {
      visit.step = `hydrate ${page.url()}`
      await page.locator('html[data-has-hydrated=true]').waitFor()
    }

    await visit.open('/')
    await hydrated()
    await visit.isAt('/', 'How to use what Acme makes')
    await visit.hasFont(/Lato/)
    await visit.routes(link('Guides'), '/docs/intro', 'Acme delivers within a week')
    await visit.routes(link('the first product'), '/docs/products/anvil', 'Every Acme anvil is forged')
    await visit.reload()
    await hydrated()
    await visit.isAt('/docs/products/anvil', 'Ordering from Acme')

    visit.step = 'fetch data'
    await page.getByRole('button', { name: 'Check stock' }).click()
    await visit.sees('Acme has 12 anvils in stock')
    await visit.routes(page.locator('.navbar__brand'), '/', 'Welcome to Acme')
    visit.step = 'go back'
    await page.goBack()
    await visit.isAt('/docs/products/anvil', 'Every Acme anvil is forged')
  },
}
