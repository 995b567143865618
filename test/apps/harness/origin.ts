import { rmSync } from 'node:fs'
import { folderWith } from '../../support/command.ts'
import { freePort, Servers } from './servers.ts'

/**
 * Installs and starts an application. Its `start` is given an address, an empty folder and a place for its processes.
 * If it stores anything, it returns `reset()` to put the first content back, and `stored()` to read it from the store.
 */
export async function startApplication(application) {
  const port = await freePort()
  const url = `http://127.0.0.1:${port}`
  const folder = folderWith()
  const servers = new Servers()
  const stop = async () => {
    await servers.stop()
    rmSync(folder, { recursive: true, force: true })
  }
  try {
    return { url, servers, stop, ...(await application.start({ port, url, folder, servers })) }
  } catch (error) {
    await stop()
    throw error
  }
}
