import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('../..', import.meta.url))

/** A new temporary folder with these files. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(process.env.MEGWAY_TEST_FOLDER ?? tmpdir(), 'megway-'))
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content)
  }
  return folder
}

/** Starts a command in a process group of its own, as a terminal would. */
export function launch(command, args, { cwd = root, env = {} } = {}) {
  const variables = { ...process.env, INIT_CWD: cwd, NO_COLOR: '1', WRANGLER_SEND_METRICS: 'false', ...env }
  const child = spawn(command, args, { cwd, env: variables, detached: true, stdio: ['ignore', 'pipe', 'pipe'] })
  const running = {
    pid: child.pid,
    output: '',
    stdout: '',
    exited: once(child, 'close').then(([code]) => code),
    async waitFor(pattern) {
      for (const giveUpAt = Date.now() + 50_000; !running.output.match(pattern); await setTimeout(25)) {
        if (child.exitCode === null && Date.now() < giveUpAt) continue
        await running.stop()
        throw new Error(`no ${pattern} in:\n${running.output}`)
      }
      return running.output.match(pattern)
    },
    /** Ctrl-C. */
    stop() {
      if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGINT')
      return running.exited
    },
  }
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      running.output += text
      if (stream === child.stdout) running.stdout += text
    })
  }
  return running
}

export async function runToEnd(command, args, options?) {
  const running = launch(command, args, options)
  return { code: await running.exited, output: running.output, stdout: running.stdout }
}

/** A project as `megway init` makes it, with this checkout's packages in place of an install. */
export async function newProject(origin = 'https://shop.test') {
  const cwd = folderWith()
  await megwayCommand(['init', '--origin', origin], { cwd })
  symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'))
  return cwd
}

export const megwayDev = (options?, ...args) =>
  serve(process.execPath, [join(root, 'bin/megway.js'), 'dev', ...args], options)

export const megwayCommand = (args, options?) =>
  runToEnd(process.execPath, [join(root, 'bin/megway.js'), ...args], options)

/** Starts a dev server on a free port, and waits until it serves. */
export async function serve(command, args, options?) {
  const running = launch(command, [...args, '--port', '0'], options)
  const [, url] = await running.waitFor(/Megway +(http:\S+)/)
  const [origin, inspector] = ['Origin', 'Inspector'].map((name) => running.output.match(`${name} +(http:\\S+)`)?.[1])
  return Object.assign(running, { url, origin, inspector })
}

/** `npm start -- ARGS`. */
export const npmStart = (args = [], options?) => serve('npm', ['start', '--', ...args], options)

/** `newProject`, with these files in place of its own. `+` before a name adds to the file. */
export async function projectWith(files) {
  const cwd = await newProject()
  for (const [name, content] of Object.entries(files)) {
    const path = join(cwd, name.replace(/^\+/, ''))
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, content, { flag: name[0] === '+' ? 'a' : 'w' })
  }
  return cwd
}
