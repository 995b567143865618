import { join } from 'node:path'
import { built } from '../harness/install.ts'
import { shopJourney, shopStore } from '../harness/shop.ts'

export const angular = {
  name: 'angular',
  packages: ['@angular/core'],
  async start({ port, url, folder, servers }) {
    const cwd = await built(join(import.meta.dirname, 'site'))
    const { env, ...store } = shopStore(folder, url)
    await servers.start(port, process.execPath, ['server.js'], { cwd, env: { ...env, PORT: port } })
    return store
  },
  journey: shopJourney,
}
