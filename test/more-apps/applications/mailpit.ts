import { join } from 'node:path'
import { fromConda } from '../../apps/harness/install.ts'
import { freePort } from '../../apps/harness/servers.ts'
import { apiAt } from '../api.ts'

export const mailpit = {
  name: 'mailpit',
  brands: ['Mailpit'],

  async start({ port, url, folder, servers }) {
    const args = [
      `--listen=127.0.0.1:${port}`,
      `--smtp=127.0.0.1:${await freePort()}`,
      `--database=${folder}/mail.db`,
      '--disable-version-check',
      '--smtp-disable-rdns',
    ]
    await servers.start(port, join(await fromConda('mailpit=1.30.1'), 'mailpit'), args)
    const api = apiAt(`${url}/api/v1`)
    return { api, reset: async () => void (await api('DELETE', '/messages', {})) }
  },

  async journey(visit) {
    const { page } = visit
    const { api } = visit.server
    await visit.open('/')
    await visit.isAt('/', 'No messages')
    await visit.sees('Mailpit')
    visit.step = 'hear of a message'
    const [from, HTML] = [{ Email: 'shop@example.com' }, '<p>Acme ships today</p>']
    const { ID } = await api('POST', '/send', { From: from, To: [from], Subject: 'Acme news', HTML, Text: 'Hello' })
    await visit.routes(page.getByText(visit.shown('Acme news')).first(), `/view/${ID}`, 'Headers')
    await visit.reload()
    await visit.isAt(`/view/${ID}`, 'Acme news')
    visit.step = 'read the message, in a sandboxed frame'
    await page.frameLocator('#preview-html').getByText(visit.shown('Acme ships today')).waitFor()

    visit.step = 'read its source'
    await page.getByRole('tab', { name: 'Raw' }).click()
    await page.frameLocator('#nav-raw iframe').getByText('Message-ID').waitFor()
    visit.step = 'delete it'
    await page.getByRole('button', { name: 'Delete' }).click()
    await visit.isAt('/', 'No messages')
  },
}
