import { join } from 'node:path'
import { ADDITION, firstNote, PASSWORD, USER } from '../harness/content.ts'
import { needDebian, run } from '../harness/install.ts'
import { sqlite } from '../harness/sqlite.ts'

export const redmine = {
  name: 'redmine',

  async start({ port, url, folder, servers }) {
    await needDebian('redmine-sqlite', 'redmine')
    const file = join(folder, 'redmine.sqlite3')
    const env = {
      RAILS_ENV: 'production',
      DATABASE_URL: `sqlite3:${file}?timeout=60000`,
      PORT: port,
      SITE_HOST: new URL(url).host,
      SITE_USER: USER,
      SITE_PASSWORD: PASSWORD,
    }
    const options = { cwd: '/usr/share/redmine', env }
    await run('/usr/bin/ruby', ['-r./config/environment', join(import.meta.dirname, 'site/seed.rb')], options)
    await servers.start(port, '/usr/bin/ruby', [join(import.meta.dirname, 'site/serve.rb')], options)

    const query = sqlite(file)
    return {
      reset() {
        const note = firstNote(`${url}/projects/anvils`)
        query('UPDATE issues SET subject = ?, description = ?, tracker_id = 1', note.title, note.body)
        query('DELETE FROM journals')
        query('DELETE FROM journal_details')
        query('DELETE FROM watchers')
        return note
      },
      stored: () => JSON.stringify(query('SELECT subject, description FROM issues')),
    }
  },

  async journey(visit) {
    const { page } = visit
    const link = (name) => page.getByRole('link', { name: visit.shown(name), exact: true }).first()

    await visit.open('/projects/anvils/issues')
    await visit.isAt('/projects/anvils/issues', 'Acme Anvils')
    visit.step = 'read the issue'
    await link('Acme news').click()
    await visit.isAt('/issues/1', 'Acme ships today')
    await visit.reload()
    await visit.isAt('/issues/1', 'Acme ships today')

    visit.step = 'log in'
    await link('Sign in').click()
    await visit.isAt('/login', 'Password')
    await page.locator('#username').fill(USER)
    await page.locator('#password').fill(PASSWORD)
    await page.locator('#login-submit').click()
    await visit.isAt('/issues/1', 'Logged in as')

    visit.step = 'run a script that the server answers with'
    await link('Watch').click()
    await visit.isAt('/issues/1', 'Unwatch')

    visit.step = 'have the server draw the form again'
    await link('Edit').click()
    const subject = await page.locator('#issue_subject').elementHandle()
    await page.locator('#issue_tracker_id').selectOption('Feature')
    await page.waitForFunction((field) => !field.isConnected, subject)

    visit.step = 'preview and save'
    await page.locator('#all_attributes').getByRole('link', { name: 'Edit' }).click()
    await visit.append(page.locator('#issue_description'), ADDITION)
    await page.locator('#all_attributes .tab-preview').click()
    await visit.sees(ADDITION)
    await page.locator('#issue-form [name=commit]').click()
    await visit.isAt('/issues/1', 'Successful update')
  },
}
