import { writeFileSync } from 'node:fs'
import { userInfo } from 'node:os'
import { join } from 'node:path'
import { ADDITION, firstNote, PASSWORD, USER } from '../../apps/harness/content.ts'
import { fromConda, run } from '../../apps/harness/install.ts'
import { apiAt } from '../api.ts'

export const gitea = {
  name: 'gitea',
  brands: ['Gitea'],
  // It times its own start, and a shared worker's request is never reported as ended.
  noise: /slow init functions/,
  waits: /sharedworker/,

  async start({ port, url, folder, servers }) {
    const gitea = join(await fromConda('gitea=1.25.5'), 'gitea')
    const settings = `APP_NAME = Acme Code
RUN_USER = ${userInfo().username}
I_AM_BEING_UNSAFE_RUNNING_AS_ROOT = true
[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = ${port}
ROOT_URL = ${url}/
DISABLE_SSH = true
OFFLINE_MODE = true
[database]
DB_TYPE = sqlite3
[security]
INSTALL_LOCK = true
[cron.update_checker]
ENABLED = false
`
    writeFileSync(join(folder, 'app.ini'), settings)
    const place = ['--work-path', folder, '--config', join(folder, 'app.ini')]
    const options = { env: { HOME: folder } }
    await servers.start(port, gitea, ['web', ...place], options)
    const user = ['--username', USER, '--password', PASSWORD, '--email', 'editor@example.com']
    await run(gitea, ['admin', 'user', 'create', ...user, '--must-change-password=false', ...place], options)

    const api = apiAt(`${url}/api/v1`, { authorization: `Basic ${btoa(`${USER}:${PASSWORD}`)}` })
    await api('POST', '/user/repos', { name: 'anvils', auto_init: true, readme: 'Default' })
    await api('POST', '/repos/editor/anvils/issues', { title: 'Acme anvils are late', body: 'Ask Acme why.' })
    const readme = '/repos/editor/anvils/contents/README.md'
    return {
      async reset() {
        const note = firstNote(`${url}/explore/repos`)
        const { sha } = await api('GET', readme)
        await api('PUT', readme, { sha, content: btoa(`# ${note.title}\n\n${note.body}`) })
        return note
      },
      stored: async () => Buffer.from((await api('GET', readme)).content, 'base64').toString(),
    }
  },

  async journey(visit) {
    const { page } = visit
    await visit.open('/editor/anvils')
    await visit.isAt('/editor/anvils', 'Powered by Gitea')
    visit.step = 'read an issue'
    await page.getByRole('link', { name: 'Issues' }).click()
    await page.getByRole('link', { name: 'anvils are late' }).click()
    await visit.reload()
    await visit.isAt('/editor/anvils/issues/1', 'Ask Acme why')

    visit.step = 'log in'
    await page.locator('#navbar').getByRole('link', { name: 'Sign In' }).click()
    await page.locator('#user_name').fill(USER)
    await page.locator('#password').fill(PASSWORD)
    await page.getByRole('button', { name: 'Sign In', exact: true }).click()
    await visit.isAt('/editor/anvils/issues/1', 'Close Issue')

    visit.step = 'preview a comment'
    await page.locator('#comment-form textarea').fill('**Soon**')
    await page.locator('#comment-form').getByText('Preview').click()
    await page.locator('#comment-form strong', { hasText: 'Soon' }).waitFor()

    await visit.open('/editor/anvils/src/branch/main/README.md')
    await visit.isAt('/editor/anvils/src/branch/main/README.md', 'Acme ships today')
    visit.step = 'edit and commit'
    await page.locator('a[href*="/_edit/"]').click()
    await visit.append(page.locator('.monaco-editor .view-lines'), ADDITION)
    await page.locator('#commit-button').click()
    await visit.isAt('/editor/anvils/src/branch/main/README.md', ADDITION)
  },
}
