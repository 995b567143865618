import { type Agent, get, type IncomingMessage } from 'node:http'
import { gunzipSync } from 'node:zlib'
import type { Server } from './processes.ts'

const CONNECTIONS = 8

const HEADERS = {
  accept: 'text/html,application/xhtml+xml,*/*;q=0.8',
  'accept-encoding': 'gzip, br',
  'accept-language': 'en-GB,en;q=0.9',
  'user-agent': 'Mozilla/5.0 (X11; Linux x86_64) Megway-bench',
}

export function open(
  { port }: Pick<Server, 'port'>,
  path: string,
  agent: Agent | false = false,
): Promise<IncomingMessage> {
  return new Promise((resolve, reject) =>
    get({ host: '127.0.0.1', port, path, agent, headers: HEADERS }, resolve).on('error', reject),
  )
}

export async function fetchText(server: Server, path: string): Promise<string> {
  const response = await open(server, path)
  const bytes = Buffer.concat(await response.toArray())
  if (response.statusCode !== 200) throw new Error(`${path} gave ${response.statusCode}: ${bytes}`)
  return `${response.headers['content-encoding'] === 'gzip' ? gunzipSync(bytes) : bytes}`
}

/** Keeps the server busy for a while, and gives the number of requests that it served. */
export async function load(
  server: Pick<Server, 'port'>,
  path: string,
  milliseconds: number,
  agent: Agent,
): Promise<number> {
  const stopAt = performance.now() + milliseconds
  let requests = 0
  async function connection(): Promise<void> {
    for (; performance.now() < stopAt; requests++) {
      const response = await open(server, path, agent)
      if (response.statusCode !== 200) throw new Error(`${path} gave ${response.statusCode}`)
      await new Promise((resolve, reject) => response.on('end', resolve).on('error', reject).resume())
    }
  }
  await Promise.all(Array.from({ length: CONNECTIONS }, connection))
  return requests
}
