import { type ChildProcess, spawn } from 'node:child_process'
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { bundle } from '../support/bundle.ts'
import { freePort, isListening } from '../support/ports.ts'

/** A proxy in a process of its own, so that its CPU and memory can be read from /proc. */
export interface Server {
  port: number
  cpuMicroseconds(): number
  /** Resident now, and at its highest so far. */
  megabytes(): { now: number; peak: number }
  stop(): unknown
}

export const ROOT = join(import.meta.dirname, '../..')
export const folder = mkdtempSync(join(tmpdir(), 'megway-bench-'))
const children = new Set<ChildProcess>()

process.on('SIGINT', () => process.exit(130))
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL')
  rmSync(folder, { recursive: true, force: true })
})

async function start(command: string, args: string[], port: number): Promise<Server> {
  const child = spawn(command, args, { stdio: ['ignore', 'ignore', 'pipe'] })
  children.add(child)
  let errors = ''
  child.stderr.on('data', (text) => {
    errors = (errors + text).slice(-2000)
  })
  for (const giveUpAt = Date.now() + 20_000; !(await isListening(port)); ) {
    if (child.exitCode !== null || Date.now() > giveUpAt) throw new Error(`${command} did not start:\n${errors}`)
    await new Promise((resolve) => setTimeout(resolve, 10))
  }
  return serverIn(child.pid as number, port, () => {
    child.kill('SIGKILL')
    children.delete(child)
  })
}

function serverIn(pid: number, port: number, stop: Server['stop']): Server {
  const read = (file: string): string => readFileSync(`/proc/${pid}/${file}`, 'utf8')
  const size = (name: string): number => Number(new RegExp(`${name}:\\s+(\\d+)`).exec(read('status'))?.[1]) / 1024
  return {
    port,
    cpuMicroseconds: () =>
      readdirSync(`/proc/${pid}/task`).reduce(
        (sum, thread) => sum + Number.parseInt(read(`task/${thread}/schedstat`), 10) / 1000,
        0,
      ),
    megabytes: () => ({ now: size('VmRSS'), peak: size('VmHWM') }),
    stop,
  }
}

/** Source to bundle, or how to get a finished bundle. */
export type Worker = string | { code(): string }

const bundles = new Map<string, Promise<string>>()

export function codeOf(worker: Worker, minify = true): string | Promise<string> {
  if (typeof worker !== 'string') return worker.code()
  if (!bundles.has(worker)) bundles.set(worker, bundle(worker, { minify }))
  return bundles.get(worker) as Promise<string>
}

/** workerd itself, with none of Miniflare's services around it. It can reach only loopback. */
export async function startWorkerd(
  source: Worker,
  { flags = [], v8Flags = [] }: { flags?: string[]; v8Flags?: string[] } = {},
): Promise<Server> {
  const port = await freePort()
  writeFileSync(join(folder, `${port}.js`), await codeOf(source, !flags.length))
  const config = join(folder, `${port}.capnp`)
  writeFileSync(
    config,
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      v8Flags = ${JSON.stringify(v8Flags)},
      services = [
        (name = "main", worker = (modules = [(name = "worker.js", esModule = embed "${port}.js")], compatibilityDate = "2026-12-01")),
        (name = "internet", network = (allow = ["127.0.0.1/32"])),
      ],
      sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")],
    );`,
  )
  return start(createRequire(import.meta.url)('workerd').default, ['serve', config, ...flags], port)
}

export const nginx = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin']
  .map((path) => join(path, 'nginx'))
  .find(existsSync)

export async function startNginx(originPort: number, pairs: string[][]): Promise<Server> {
  const port = await freePort()
  const config = join(folder, `${port}.conf`)
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${folder};`)
  writeFileSync(
    config,
    `daemon off; master_process off; pid ${folder}/${port}.pid; error_log stderr; events {}
    http {
      access_log off; keepalive_requests 1000000; ${temporary.join(' ')}
      upstream origin { server 127.0.0.1:${originPort}; keepalive 16; keepalive_requests 1000000; }
      server {
        listen 127.0.0.1:${port};
        location / {
          proxy_pass http://origin; proxy_http_version 1.1; proxy_set_header Connection ""; proxy_max_temp_file_size 0;
          sub_filter_once off; ${pairs.map(([find, replacement]) => `sub_filter "${find}" "${replacement}";`).join(' ')}
        }
      }
    }`,
  )
  return start(nginx as string, ['-e', 'stderr', '-c', config], port)
}
