import { createHash } from 'node:crypto'
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ADDITION, firstNote, PASSWORD, USER } from '../../apps/harness/content.ts'
import { needDebian, unpacked } from '../../apps/harness/install.ts'
import { startPhp } from '../../apps/harness/php.ts'

const LIBRARIES = 'libjs-jquery libjs-jquery-cookie libjs-jquery-ui php-geshi php-phpseclib php-random-compat'

export const dokuwiki = {
  name: 'dokuwiki',
  brands: ['DokuWiki'],

  async start({ port, url, folder, servers }) {
    await needDebian('php-cli', 'php-xml', ...LIBRARIES.split(' '))
    const root = await unpacked('dokuwiki')
    cpSync(join(root, 'var/lib/dokuwiki/data'), join(folder, 'data'), { recursive: true })
    const files = {
      'local.php': `<?php $conf['savedir'] = '${folder}/data'; $conf['useacl'] = 1; $conf['updatecheck'] = 0;`,
      'users.auth.php': `${USER}:${createHash('md5').update(PASSWORD).digest('hex')}:Editor:editor@example.com:user`,
      'acl.auth.php': '* @ALL 1\n* @user 8',
      'data/pages/start.txt': 'Welcome to Acme. Read the [[news]].',
      'router.php': `<?php define('DOKU_MAIN_CONF', '${root}/etc/dokuwiki/'); define('DOKU_CONF', '${folder}/'); return false;`,
    }
    mkdirSync(join(folder, 'data/log'), { recursive: true })
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text)
    await startPhp(port, join(root, 'usr/share/dokuwiki'), servers, {}, join(folder, 'router.php'))
    const file = join(folder, 'data/pages/news.txt')
    return {
      reset() {
        const note = firstNote(`${url}/doku.php`)
        rmSync(join(folder, 'data/cache'), { recursive: true })
        mkdirSync(join(folder, 'data/cache'))
        writeFileSync(file, `== ${note.title} ==\n${note.body}`)
        return note
      },
      stored: () => readFileSync(file, 'utf8'),
    }
  },

  async journey(visit) {
    const { page } = visit
    await visit.open('/')
    await visit.isAt('/', 'DokuWiki')
    await page.getByRole('link', { name: 'news' }).click()
    await visit.reload()
    await visit.isAt('/doku.php', 'Acme ships today')

    visit.step = 'log in'
    await page.getByRole('link', { name: 'Log In' }).click()
    await page.locator('#dw__login [name=u]').fill(USER)
    await page.locator('#dw__login [name=p]').fill(PASSWORD)
    await page.keyboard.press('Enter')
    await visit.isAt('/doku.php', 'Logged in as')

    visit.step = 'list the pages to link to'
    await page.locator('#dokuwiki__pagetools .edit a').click()
    await page.getByTitle('Internal Link').click()
    await page.locator('#link__wiz_result').getByText('start').waitFor()
    await visit.isAt('/doku.php', 'Link Wizard')
    await page.keyboard.press('Escape')
    visit.step = 'edit and save'
    await visit.append(page.locator('#wiki__text'), ADDITION)
    await page.locator('#edbtn__save').click()
    await visit.isAt('/doku.php', ADDITION)
  },
}
