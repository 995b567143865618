import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { needDebian, unpacked } from '../../apps/harness/install.ts'
import { freePort } from '../../apps/harness/servers.ts'
import { apiAt } from '../api.ts'

/** One byte, with no tracker to ask for it. */
const TORRENT = `d4:infod6:lengthi1e4:name9:Acme news12:piece lengthi16384e6:pieces20:${'0'.repeat(20)}ee`

export const transmission = {
  name: 'transmission',
  brands: ['Transmission'],
  // That is how it hands out its token against forged requests.
  noise: /^409 /,

  async start({ port, url, folder, servers }) {
    await needDebian('libcurl4', 'libevent-2.1-7', 'libminiupnpc17', 'libnatpmp1')
    const root = await unpacked('transmission-daemon', 'transmission-common')
    const off = ['dht', 'lpd', 'utp', 'pex', 'port-forwarding'].map((name) => [`${name}-enabled`, false])
    const settings = {
      ...Object.fromEntries(off),
      'bind-address-ipv4': '127.0.0.1',
      'bind-address-ipv6': '::1',
      'peer-port': await freePort(),
      'rpc-bind-address': '127.0.0.1',
      'rpc-port': port,
    }
    writeFileSync(join(folder, 'settings.json'), JSON.stringify(settings))
    const env = { HOME: folder, TRANSMISSION_WEB_HOME: join(root, 'usr/share/transmission/web') }
    await servers.start(port, join(root, 'usr/bin/transmission-daemon'), ['-f', '-g', folder], { env })
    const header = 'x-transmission-session-id'
    const api = apiAt(url, { [header]: (await fetch(`${url}/transmission/rpc`)).headers.get(header) })
    const call = (method, values = {}) => api('POST', '/transmission/rpc', { method, arguments: values })
    return { call, reset: async () => void (await call('torrent-remove')) }
  },

  async journey(visit) {
    const { page } = visit
    const { call } = visit.server
    await visit.open('/')
    await visit.isAt('/transmission/web/', '0 Transfers')
    visit.step = 'upload a file'
    await page.locator('#toolbar-open').click()
    const file = { name: 'news.torrent', mimeType: 'application/x-bittorrent', buffer: Buffer.from(TORRENT) }
    await page.locator('#torrent_upload_file').setInputFiles(file)
    await page.locator('#torrent_auto_start').uncheck()
    await page.locator('#upload_confirm_button').click()
    await visit.sees('Acme news')
    await visit.reload()
    await visit.isAt('/transmission/web/', 'Acme news')

    visit.step = 'rename it'
    await page.locator('.torrent_name').click({ button: 'right' })
    await page.getByText('Rename…').click()
    await visit.append(page.locator('#torrent_rename_name'), 'today')
    await page.locator('#rename_confirm_button').click()
    await visit.isAt('/transmission/web/', 'Acme news today')
    assert.equal((await call('torrent-get', { fields: ['name'] })).arguments.torrents[0].name, 'Acme news today')
  },
}
