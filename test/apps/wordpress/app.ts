import { join } from 'node:path'
import { ADDITION, firstNote, PASSWORD, USER } from '../harness/content.ts'
import { needDebian, run, unpacked } from '../harness/install.ts'
import { startMariadb, startPhp } from '../harness/php.ts'

export const wordpress = {
  name: 'wordpress',

  async start({ port, url, folder, servers }) {
    await needDebian('php-cli', 'php-mysql', 'php-xml', 'php-gd', 'php-mbstring')
    const root = await unpacked('wordpress', 'wordpress-theme-twentytwentythree', 'libjs-underscore', 'php-getid3')
    const cwd = join(folder, 'wordpress')
    await run('cp', ['-rT', join(root, 'usr/share'), folder])
    await run('cp', ['-rT', join(import.meta.dirname, 'site'), cwd])
    const database = await startMariadb(folder, servers)
    const env = { DB_HOST: `127.0.0.1:${database.port}` }
    await run('php', ['install.php', url, USER, PASSWORD], { cwd, env })
    await startPhp(port, cwd, servers, env, 'router.php')
    return {
      async reset() {
        const note = firstNote(`${url}/sample-page/`)
        await run('php', ['reset.php', note.title, note.body, note.link], { cwd, env })
        return note
      },
      stored: () => database.query('SELECT post_title, post_content FROM wordpress.wp_posts WHERE ID = 1'),
    }
  },

  async journey(visit) {
    const { page } = visit
    const link = (name) => page.getByRole('link', { name: visit.shown(name), exact: true }).first()

    await visit.open('/')
    await visit.isAt('/', 'Acme Journal')
    visit.step = 'read the post'
    await link('Acme news').click()
    await visit.isAt('/news/', 'Acme ships today')
    await visit.reload()
    await visit.isAt('/news/', 'An Acme anvil')

    await visit.open('/wp-admin/edit.php')
    await visit.isAt('/wp-login.php', 'Go to Acme Journal')
    visit.step = 'log in'
    // The page moves the focus here after a moment, which would cut into the typing.
    await page.locator('#user_login:focus').fill(USER)
    await page.locator('#user_pass').fill(PASSWORD)
    await page.locator('#wp-submit').click()
    await visit.isAt('/wp-admin/edit.php', 'Acme news')

    visit.step = 'save with Quick Edit, through admin-ajax.php'
    await page.locator('a.row-title').hover()
    await page.getByRole('button', { name: 'Quick edit' }).click()
    await page.locator('.inline-editor .save').click()
    await page.locator('.inline-editor').waitFor({ state: 'detached' })
    await visit.isAt('/wp-admin/edit.php', 'Acme news')

    visit.step = 'open the block editor'
    await page.locator('a.row-title').click()
    await visit.isAt('/wp-admin/post.php', 'ships today', { editor: true })

    visit.step = 'save through the REST API'
    await visit.append(page.locator('p[data-type="core/paragraph"]'), ADDITION)
    await page.getByRole('button', { name: 'Update', exact: true }).click()
    await page.waitForFunction(() => {
      const editor = wp.data.select('core/editor')
      return !editor.isEditedPostDirty() && !editor.isSavingPost()
    })
    await visit.settle()
    await page.goto(await page.evaluate(() => wp.data.select('core/editor').getPermalink()))
    await visit.isAt('/news/', ADDITION)
    await visit.sees('Acme ships today')

    await visit.open('/wp-admin/upload.php')
    await visit.isAt('/wp-admin/upload.php', 'No media items found')
    visit.step = 'upload a picture'
    await page.locator('.moxie-shim input').setInputFiles(join(import.meta.dirname, 'site/anvil.png'))
    await page.locator('.attachment:not(.uploading):has(img)').click()
    await visit.isAt('/wp-admin/upload.php', 'Attachment details')
  },
}
