import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout } from 'node:timers/promises'
import { freePort, isListening } from '../../../scripts/support/ports.ts'
import { QUIET } from './install.ts'

export { freePort }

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
