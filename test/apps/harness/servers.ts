import { spawn } from 'node:child_process'
import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { QUIET } from './install.ts'

/** Below the range that the kernel hands out, so no connection takes it before its server has started. */
export async function freePort() {
  for (;;) {
    const port = randomInt(20_000, 32_000)
    const server = createServer().listen(port, '127.0.0.1')
    try {
      await once(server, 'listening')
    } catch (error) {
      if (error.code === 'EADDRINUSE') continue
      throw error
    }
    await once(server.close(), 'close')
    return port
  }
}

const isListening = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(Boolean(socket.destroy())))
    socket.on('error', () => resolve(false))
  })

/** The processes of one application, which end together. */
export class Servers {
  output = ''
  #stops = []

  /** Resolves once the command listens on `port`. */
  async start(port, command, args, { cwd = undefined, env = {} } = {}) {
    const child = spawn(command, args, {
      cwd,
      env: { ...process.env, ...QUIET, ...env },
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
    })
    await once(child, 'spawn')
    const closed = once(child, 'close')
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (this.output += text))
    // The whole group, since PHP and Gunicorn fork. Their data is thrown away, so none needs a clean stop.
    const kill = () => child.exitCode === null && child.signalCode === null && process.kill(-child.pid, 'SIGKILL')
    process.once('exit', kill)
    this.#stops.push(() => {
      process.off('exit', kill)
      kill()
      return closed
    })
    for (const giveUpAt = Date.now() + 180_000; !(await isListening(port)); await setTimeout(50)) {
      if (child.exitCode !== null || Date.now() > giveUpAt) throw new Error(`${command} did not start:\n${this.output}`)
    }
  }

  stop() {
    return Promise.all(this.#stops.splice(0).map((stop) => stop()))
  }
}
