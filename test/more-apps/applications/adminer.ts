import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ADDITION, firstNote, PASSWORD, USER } from '../../apps/harness/content.ts'
import { needDebian, unpacked } from '../../apps/harness/install.ts'
import { startPhp } from '../../apps/harness/php.ts'
import { sqlite } from '../../apps/harness/sqlite.ts'

export const adminer = {
  name: 'adminer',
  brands: ['Adminer'],

  async start({ port, url, folder, servers }) {
    await needDebian('php-cli', 'php-sqlite3')
    const root = join(await unpacked('adminer'), 'usr/share/adminer')
    const settings = `<?php session_save_path(__DIR__);
      function adminer_object() {
        foreach (['plugin', 'version-noverify', 'login-password-less'] as $name) include_once "${root}/plugins/$name.php";
        $login = new AdminerLoginPasswordLess(password_hash('${PASSWORD}', PASSWORD_DEFAULT));
        return new AdminerPlugin([new AdminerVersionNoverify(), $login]);
      }
      include '${root}/adminer.php';`
    writeFileSync(join(folder, 'index.php'), settings)
    await startPhp(port, folder, servers, {})
    const query = sqlite(join(folder, 'shop.db'))
    query('CREATE TABLE news (id INTEGER PRIMARY KEY, title TEXT, body TEXT)')
    return {
      reset() {
        const note = firstNote(`${url}/index.php`)
        query('REPLACE INTO news VALUES (1, ?, ?)', note.title, note.body)
        return note
      },
      stored: () => JSON.stringify(query('SELECT * FROM news')),
    }
  },

  async journey(visit) {
    const { page } = visit
    await visit.open('/')
    await visit.isAt('/', 'Adminer')
    visit.step = 'log in'
    await page.locator('[name="auth[driver]"]').selectOption('sqlite')
    const login = { username: USER, password: PASSWORD, db: 'shop.db' }
    for (const [name, value] of Object.entries(login)) await page.locator(`[name="auth[${name}]"]`).fill(value)
    await page.keyboard.press('Enter')
    await visit.isAt('/', 'Tables and views')
    await page.getByRole('link', { name: 'select', exact: true }).click()
    await visit.reload()
    await visit.isAt('/', 'Acme ships today')

    visit.step = 'edit two cells in place, which makes a field of what each shows'
    await page.locator('td[id$="[body]"]').click({ modifiers: ['Control'], position: { x: 9, y: 9 } })
    await page.locator('td[id$="[title]"]').click({ modifiers: ['Control'] })
    await visit.append(page.locator('td[id$="[body]"] textarea'), ADDITION)
    await page.getByRole('button', { name: 'Save' }).click()
    await visit.isAt('/', ADDITION)
  },
}
