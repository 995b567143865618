import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ADDITION, firstNote } from '../../apps/harness/content.ts'
import { unpacked } from '../../apps/harness/install.ts'
import { apiAt } from '../api.ts'

const OFF = 'globalAnnounceEnabled localAnnounceEnabled relaysEnabled natEnabled crashReportingEnabled startBrowser'

export const syncthing = {
  name: 'syncthing',
  brands: ['Syncthing'],
  // Upgrades are switched off.
  noise: /^503 .*\/upgrade/,

  async start({ port, url, folder, servers }) {
    const root = await unpacked('syncthing')
    const settings = `<configuration version="36">
      <gui enabled="true"><address>127.0.0.1:${port}</address><apikey>key</apikey></gui>
      <folder id="news" path="${folder}/news"></folder>
      <options>
        ${OFF.replace(/\w+/g, '<$&>false</$&>')}
        <listenAddress>tcp://127.0.0.1:0</listenAddress>
        <autoUpgradeIntervalH>0</autoUpgradeIntervalH>
        <urAccepted>-1</urAccepted>
      </options>
    </configuration>`
    writeFileSync(join(folder, 'config.xml'), settings)
    const args = ['serve', `--home=${folder}`, '--no-browser', '--no-restart', '--no-upgrade']
    await servers.start(port, join(root, 'usr/bin/syncthing'), args, { env: { HOME: folder } })
    const api = apiAt(`${url}/rest/config/folders/news`, { 'x-api-key': 'key' })
    return {
      async reset() {
        const note = firstNote(`${url}/rest`)
        await api('PATCH', '', { label: `${note.title}: ${note.body}` })
        return note
      },
      stored: async () => (await api('GET', '')).label,
    }
  },

  // It always has a request waiting for events.
  waits: /\/rest\/events/,

  async journey(visit) {
    const { page } = visit
    await visit.open('/')
    await visit.isAt('/', 'Acme news')
    visit.step = 'show the QR code'
    await page.getByRole('link', { name: 'Actions' }).click()
    await page.getByRole('link', { name: 'Show ID' }).click()
    await visit.isAt('/', 'Device Identification')
    await visit.reload()
    await visit.isAt('/', 'Acme news')

    visit.step = 'edit and save'
    await page.locator('#folders .panel-heading').click()
    await page.locator('#folders').getByRole('button', { name: 'Edit' }).click()
    await visit.append(page.locator('#folderLabel'), ADDITION)
    await page.locator('#editFolder').getByRole('button', { name: 'Save' }).click()
    await visit.saved()
    await visit.isAt('/', ADDITION)
  },
}
