import { join } from 'node:path'
import { ADDITION, firstNote, PASSWORD, USER } from '../harness/content.ts'
import { needDebian, run } from '../harness/install.ts'
import { sqlite } from '../harness/sqlite.ts'

// Debian's own, which sees Debian's packages.
const PYTHON = '/usr/bin/python3'

export const django = {
  name: 'django',

  async start({ port, url, folder, servers }) {
    await needDebian('python3-django', 'python3-gunicorn', 'python3-whitenoise')
    const env = { DATA_DIR: folder, DJANGO_SETTINGS_MODULE: 'settings', DJANGO_SUPERUSER_PASSWORD: PASSWORD }
    const options = { cwd: join(import.meta.dirname, 'site'), env }
    const manage = (...args) => run(PYTHON, ['-m', 'django', ...args, '--noinput'], options)
    await manage('migrate', '--run-syncdb')
    await manage('collectstatic')
    await manage('createsuperuser', '--username', USER, '--email', 'editor@example.com')
    const gunicorn = ['-m', 'gunicorn', '--bind', `127.0.0.1:${port}`, '--workers', '2', '--timeout', '0']
    await servers.start(port, PYTHON, [...gunicorn, 'django.core.wsgi:get_wsgi_application()'], options)

    const query = sqlite(join(folder, 'db.sqlite3'))
    return {
      reset() {
        const note = firstNote(`${url}/admin/news/`)
        query('DELETE FROM django_admin_log')
        query("REPLACE INTO news_team VALUES (1, 'Acme Research')")
        query('REPLACE INTO news_note (id, title, body, link) VALUES (1, ?, ?, ?)', note.title, note.body, note.link)
        return note
      },
      stored: () => JSON.stringify(query('SELECT * FROM news_note')),
    }
  },

  async journey(visit) {
    const { page } = visit
    await visit.open('/')
    await visit.isAt('/admin/login/', 'Acme administration')
    await visit.hasFont(/Roboto/)

    visit.step = 'log in'
    await page.getByLabel('Username').fill(USER)
    await page.getByLabel('Password').fill(PASSWORD)
    await page.getByRole('button', { name: 'Log in' }).click()
    await visit.isAt('/admin/', 'Site administration')

    visit.step = 'find the note'
    await page.getByRole('link', { name: 'Notes', exact: true }).click()
    await visit.isAt('/admin/news/note/', 'Acme news')
    await page.getByRole('link', { name: visit.shown('Acme news') }).click()
    await visit.isAt('/admin/news/note/1/change/', 'Shown on the Acme front page')
    await visit.reload()
    await visit.isAt('/admin/news/note/1/change/', 'Shown on the Acme front page')

    visit.step = 'choose a team from the API'
    await page.getByRole('link', { name: 'Today' }).first().click()
    await page.locator('.select2-selection').click()
    await page.locator('.select2-results').getByText(visit.shown('Acme Research')).click()

    visit.step = 'edit the team in a pop-up'
    const [popup] = await Promise.all([page.waitForEvent('popup'), page.locator('#change_id_team').click()])
    await popup.waitForLoadState()
    await Promise.all([popup.waitForEvent('close'), popup.locator('[name=_save]').dispatchEvent('click')])

    visit.step = 'save'
    await visit.append(page.locator('textarea'), ADDITION)
    await page.locator('[name=_save]').click()
    await visit.isAt('/admin/news/note/', 'was changed successfully')
    await visit.sees('Acme Research')
  },
}
