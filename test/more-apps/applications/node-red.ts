import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ADDITION, firstNote, PASSWORD, USER } from '../../apps/harness/content.ts'
import { fromNpm } from '../../apps/harness/install.ts'
import { apiAt } from '../api.ts'

const SETTINGS = `const user = { username: '${USER}', permissions: '*' }
module.exports = {
  uiHost: '127.0.0.1',
  flowFile: 'flows.json',
  credentialSecret: false,
  telemetry: { enabled: false, updateNotification: false },
  externalModules: { palette: { allowInstall: false } },
  editorTheme: { tours: false, palette: { catalogues: [] } },
  adminAuth: {
    type: 'credentials',
    users: async () => user,
    authenticate: async (name, password) => (password === '${PASSWORD}' ? user : null),
  },
}`

export const nodeRed = {
  name: 'node-red',
  brands: ['Node-RED'],
  // It finds out that it has to log in by asking. On a slow machine, its first tip comes before the place for it.
  noise: /^401 .*\/settings|reading 'html'/,

  async start({ port, url, folder, servers }) {
    const modules = await fromNpm('node-red@5.0.7')
    writeFileSync(join(folder, 'settings.js'), SETTINGS)
    await servers.start(port, process.execPath, [join(modules, 'node-red/red.js'), '-u', folder, '-p', port])
    const login = {
      client_id: 'node-red-admin',
      grant_type: 'password',
      scope: '*',
      username: USER,
      password: PASSWORD,
    }
    const { access_token } = await apiAt(url)('POST', '/auth/token', login)
    const api = apiAt(url, { authorization: `Bearer ${access_token}` })
    return {
      async reset() {
        const note = firstNote(`${url}/news`)
        await api('POST', '/flows', [
          { id: 'one', type: 'tab', label: 'Anvils' },
          { id: 'two', type: 'tab', label: 'Rockets' },
          { id: 'note', type: 'comment', z: 'two', name: note.title, info: note.body, x: 200, y: 100 },
          {
            id: 'tick',
            type: 'inject',
            z: 'two',
            repeat: '1',
            payload: 'Acme ticks',
            payloadType: 'str',
            x: 200,
            y: 200,
            wires: [['log']],
          },
          {
            id: 'log',
            type: 'debug',
            z: 'two',
            active: true,
            tostatus: true,
            statusType: 'auto',
            x: 400,
            y: 200,
            wires: [],
          },
        ])
        return note
      },
      stored: async () => JSON.stringify(await api('GET', '/flows')),
    }
  },

  async journey(visit) {
    const { page } = visit
    await visit.open('/')
    visit.step = 'log in'
    await page.locator('#node-dialog-login-username').fill(USER)
    await page.locator('#node-dialog-login-password').fill(PASSWORD)
    await page.keyboard.press('Enter')
    await visit.isAt('/', 'Rockets')
    await visit.sees('Node-RED')

    visit.step = 'open another flow'
    await page.locator('#red-ui-tab-two').click()
    await visit.reload()
    await visit.isAt('/', 'Acme news')
    visit.step = 'hear from the running flow'
    await page.locator('.red-ui-flow-node-status-label', { hasText: visit.shown('Acme ticks') }).waitFor()

    visit.step = 'edit and deploy'
    await page.locator('#note .red-ui-flow-node').dblclick()
    await visit.append(page.locator('.monaco-editor .view-lines'), ADDITION)
    await page.locator('#node-dialog-ok').click()
    await page.locator('#red-ui-header-button-deploy').click()
    await visit.isAt('/', 'Successfully deployed')
  },
}
