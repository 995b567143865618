import { join } from 'node:path'
import { built } from '../harness/install.ts'
import { shopJourney, shopStore } from '../harness/shop.ts'

export const next = {
  name: 'next',
  packages: ['next'],
  async start({ port, url, folder, servers }) {
    const cwd = await built(join(import.meta.dirname, 'site'))
    const { env, ...store } = shopStore(folder, url)
    await servers.start(
      port,
      process.execPath,
      ['node_modules/next/dist/bin/next', 'start', '-H', '127.0.0.1', '-p', `${port}`],
      { cwd, env },
    )
    return store
  },
  journey: shopJourney,
}
