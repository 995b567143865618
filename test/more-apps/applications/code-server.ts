import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ADDITION, firstNote, PASSWORD } from '../../apps/harness/content.ts'
import { fromConda } from '../../apps/harness/install.ts'

const SETTINGS = {
  'workbench.startupEditor': 'none',
  'workbench.enableExperiments': false,
  'telemetry.telemetryLevel': 'off',
  'extensions.autoCheckUpdates': false,
  'extensions.ignoreRecommendations': true,
  'chat.disableAIFeatures': true,
  'json.schemaDownload.enable': false,
}

export const codeServer = {
  name: 'code-server',
  brands: ['code-server'],
  // Microsoft's closed module is not in this build, and a service worker answers for that host.
  noise: /vsda|DeprecationWarning|^stray .*vscode-resource\.vscode-cdn/,

  async start({ port, url, folder, servers }) {
    const bin = await fromConda('code-server=4.114.0')
    for (const name of ['Acme', 'data/User']) mkdirSync(join(folder, name), { recursive: true })
    writeFileSync(join(folder, 'data/User/settings.json'), JSON.stringify(SETTINGS))
    const off = ['telemetry', 'update-check', 'workspace-trust', 'proxy'].map((name) => `--disable-${name}`)
    const args = [`--bind-addr=127.0.0.1:${port}`, `--user-data-dir=${folder}/data`, ...off, join(folder, 'Acme')]
    const env = { HOME: folder, PASSWORD, PATH: `${bin}:/usr/bin:/bin`, EXTENSIONS_GALLERY: '{}' }
    await servers.start(port, join(bin, 'code-server'), args, { env })
    const file = join(folder, 'Acme/news.md')
    return {
      reset() {
        const note = firstNote(`${url}/healthz`)
        writeFileSync(file, `# ${note.title}\n\n${note.body}`)
        return note
      },
      stored: () => readFileSync(file, 'utf8'),
    }
  },

  async journey(visit) {
    const { page } = visit
    await visit.open('/')
    await visit.isAt('/login', 'Welcome to code-server')
    visit.step = 'log in'
    await page.locator('[name=password]').fill(PASSWORD)
    await page.keyboard.press('Enter')
    await visit.isAt('/', 'news.md')

    visit.step = 'edit and save'
    await page.getByRole('treeitem', { name: 'news.md' }).click()
    // The colours come from a grammar that a worker runs.
    await page.locator('.view-lines .mtkb').first().waitFor()
    await visit.append(page.locator('.editor-instance .view-lines'), ADDITION)
    await page.keyboard.press('Control+s')
    await visit.saved()

    visit.step = "preview in an extension's frame, which a service worker fills"
    await page.getByRole('button', { name: /^Open Preview/ }).click()
    const preview = page.frameLocator('iframe.webview').frameLocator('#active-frame')
    await preview.getByText(visit.shown('Acme ships today')).waitFor()
  },
}
