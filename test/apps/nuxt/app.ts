import { join } from 'node:path'
import { built } from '../harness/install.ts'
import { shopJourney, shopStore } from '../harness/shop.ts'

export const nuxt = {
  name: 'nuxt',
  packages: ['nuxt'],
  async start({ port, url, folder, servers }) {
    const cwd = await built(join(import.meta.dirname, 'site'))
    const { env, ...store } = shopStore(folder, url)
    await servers.start(port, process.execPath, ['.output/server/index.mjs'], {
      cwd,
      env: { ...env, HOST: '127.0.0.1', PORT: port },
    })
    return store
  },
  journey: shopJourney,
}
