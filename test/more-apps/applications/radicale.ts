import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ADDITION, firstNote, PASSWORD, USER } from '../../apps/harness/content.ts'
import { needDebian } from '../../apps/harness/install.ts'

export const radicale = {
  name: 'radicale',
  brands: ['Radicale'],
  cannot: { 'mount-app': /links leave the mount: \S+\/editor\/news\// },

  async start({ port, url, folder, servers }) {
    await needDebian('python3-radicale')
    const args = ['-m', 'radicale', '--config=', `--hosts=127.0.0.1:${port}`, `--storage-filesystem-folder=${folder}`]
    await servers.start(port, '/usr/bin/python3', args)
    const calendar = join(folder, 'collection-root', USER, 'news')
    mkdirSync(calendar, { recursive: true })
    const file = join(calendar, '.Radicale.props')
    return {
      reset() {
        const note = firstNote(`${url}/.web/`)
        writeFileSync(
          file,
          JSON.stringify({ tag: 'VCALENDAR', 'D:displayname': note.title, 'C:calendar-description': note.body }),
        )
        return note
      },
      stored: () => readFileSync(file, 'utf8'),
    }
  },

  async journey(visit) {
    const { page } = visit
    await visit.open('/')
    await visit.reload()
    await visit.isAt('/.web/', 'Login')
    visit.step = 'log in'
    await page.locator('[data-name=user]:visible').fill(USER)
    await page.locator('[data-name=password]').fill(PASSWORD)
    await page.keyboard.press('Enter')
    await visit.isAt('/.web/', 'Acme ships today')
    await visit.sees(`${visit.base}/${USER}/news/`)

    visit.step = 'edit and save'
    await page.getByRole('link', { name: 'Edit', exact: true }).click()
    await visit.append(page.locator('input[data-name=description]:visible'), ADDITION)
    await page.getByRole('button', { name: 'Save' }).click()
    await visit.isAt('/.web/', ADDITION)
  },
}
