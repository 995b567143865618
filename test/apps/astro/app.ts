import { join } from 'node:path'
import { built } from '../harness/install.ts'
import { shopJourney, shopStore } from '../harness/shop.ts'

export const astro = {
  name: 'astro',
  packages: ['astro'],
  async start({ port, url, folder, servers }) {
    const cwd = await built(join(import.meta.dirname, 'site'))
    const { env, ...store } = shopStore(folder, url)
    await servers.start(port, process.execPath, ['dist/server/entry.mjs'], {
      cwd,
      env: { ...env, HOST: '127.0.0.1', PORT: port },
    })
    return store
  },
  journey: shopJourney,
}
