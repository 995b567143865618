import { existsSync } from 'node:fs'
import path from 'node:path'
import type { Browser } from 'playwright-core'
import { CommandError, loadTool } from '../usage.ts'
import { mountAdvice } from './check-links.ts'
import type { Findings } from './findings.ts'
import { pathOf, type Site } from './site.ts'
import type { Visit } from './walk.ts'

const SETTLE_MS = 5000

interface Seen {
  errors: string[]
  /** With the status of each that was answered. */
  requests: Map<string, number | undefined>
}

/** Where a browser may be, best first. `paths` is Node's module for the platform. */
export function browserPaths(env: Record<string, string | undefined> = process.env, paths = path): string[] {
  const names = ['chromium', 'chromium-browser', 'google-chrome', 'chrome.exe']
  const folders = (env.PATH ?? env.Path ?? '').split(paths.delimiter).map((folder) => folder.replace(/^"|"$/g, ''))
  // On Windows neither Chrome nor Edge, which is a Chromium too, is on the PATH.
  const programs = [env.ProgramFiles, env['ProgramFiles(x86)'], env.LOCALAPPDATA].filter(
    (folder) => folder !== undefined,
  )
  const installed = [
    'Google/Chrome/Application/chrome.exe',
    'Chromium/Application/chrome.exe',
    'Microsoft/Edge/Application/msedge.exe',
  ]
  return [
    env.CHROMIUM ?? '',
    ...folders.flatMap((folder) => names.map((name) => paths.join(folder, name))),
    ...installed.flatMap((program) => programs.map((folder) => paths.join(folder, program))),
    '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  ]
}

export function findChromium(): string {
  const found = browserPaths().find(existsSync)
  if (!found)
    throw new CommandError('A browser is needed: put Chromium or Chrome on the PATH, or its path in $CHROMIUM.')
  return found
}

/** Opens each page directly and through Megway, and reports what only the second has. */
export async function checkInBrowser(
  site: Site,
  port: number,
  pages: Visit[],
  findings: Findings,
  onProgress: (done: number) => void,
): Promise<void> {
  const { chromium } = await loadTool('playwright-core', () => import('playwright-core'))
  const launch = (resolving: string[]): Promise<Browser> =>
    chromium.launch({
      executablePath: findChromium(),
      args: ['--disable-quic', `--host-resolver-rules=${resolving.join(', ')}`],
    })
  const direct = await launch(['MAP * ~NOTFOUND', ...site.origins.map(({ hostname }) => `EXCLUDE ${hostname}`)])
  const { hostname, port: publicPort } = site.urlOf('/')
  const proxied = await launch([`MAP ${hostname}:${publicPort || 80} 127.0.0.1:${port}`, 'MAP * ~NOTFOUND'])
  try {
    for (const [index, { path, asked }] of pages.entries()) {
      const [before, after] = await Promise.all([
        open(direct, asked as string, ({ host }) => site.origins.some((origin) => origin.host === host)),
        open(proxied, site.urlOf(path).href, (url) => site.isPublic(url)),
      ])
      compare(site, path, before, after, findings)
      onProgress(index + 1)
    }
  } finally {
    await Promise.all([direct.close(), proxied.close()])
  }
}

async function open(browser: Browser, address: string, isAllowed: (url: URL) => boolean): Promise<Seen> {
  const seen: Seen = { errors: [], requests: new Map() }
  const context = await browser.newContext({ serviceWorkers: 'block' })
  await context.routeWebSocket(/./, () => {})
  await context.route(/^http/, (route) => {
    const request = route.request()
    seen.requests.set(request.url(), undefined)
    return /^(?:GET|HEAD)$/.test(request.method()) && isAllowed(new URL(request.url()))
      ? route.continue()
      : route.abort()
  })
  const page = await context.newPage()
  page.on('response', (response) => seen.requests.set(response.url(), response.status()))
  page.on('pageerror', ({ message }) => seen.errors.push(message))
  page.on('console', (message) => {
    // Failed requests are reported as such.
    if (message.type() === 'error' && !message.text().startsWith('Failed to load resource'))
      seen.errors.push(message.text())
  })
  await page.goto(address).catch(({ message }) => seen.errors.push(message))
  await page.waitForLoadState('networkidle', { timeout: SETTLE_MS }).catch(() => {})
  await context.close()
  return seen
}

function compare(site: Site, path: string, before: Seen, after: Seen, findings: Findings): void {
  const mount = site.mountOf(path)
  const gist = (error: string): string =>
    error
      .split('\n')[0]
      .replace(/\b(?:https?|wss?):\/\/\S+/g, 'URL')
      .slice(0, 200)
  const known = new Set(before.errors.map(gist))
  for (const error of after.errors.map(gist).filter((error) => !known.has(error))) {
    const advice =
      mount && !mount.scripts
        ? `Set scripts = true on "${mount.name}".`
        : 'If the page hydrates, use "replace" with in = "screen", which leaves the page as its scripts expect it.'
    findings.add('console', { message: `the console has an error that it lacks directly: ${error}`, advice }, path)
  }
  for (const [address, status = 0] of after.requests) {
    const url = new URL(address)
    const isPublic = site.isPublic(url) && url.pathname !== '/favicon.ico'
    const leaves = isPublic && mount && !site.mountOf(pathOf(url))
    const fails = isPublic && status >= 400 && (before.requests.get(site.directUrl(pathOf(url)) ?? '') ?? 0) < 400
    const message = site.isOrigin(url)
      ? 'goes straight to the origin'
      : leaves
        ? `leaves ${mount.prefix}`
        : fails && 'fails only through Megway'
    if (message)
      findings.add(
        'stray-request',
        { rule: mount?.name, message: `a request from the page ${message}`, advice: mountAdvice(mount) },
        `${path} → ${isPublic ? pathOf(url) : address}`,
      )
  }
}
