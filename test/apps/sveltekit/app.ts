import { join } from 'node:path'
import { built } from '../harness/install.ts'
import { shopJourney, shopStore } from '../harness/shop.ts'

export const sveltekit = {
  name: 'sveltekit',
  packages: ['@sveltejs/kit'],
  async start({ port, url, folder, servers }) {
    const cwd = await built(join(import.meta.dirname, 'site'))
    const { env, ...store } = shopStore(folder, url)
    await servers.start(port, process.execPath, ['build/index.js'], {
      cwd,
      env: { ...env, HOST: '127.0.0.1', PORT: port, ORIGIN: url },
    })
    return store
  },
  journey: shopJourney,
}
