import { appendFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ADDITION, firstNote, PASSWORD, USER } from '../harness/content.ts'
import { needDebian, run, unpacked } from '../harness/install.ts'
import { startMariadb, startPhp } from '../harness/php.ts'

const FRONT_PAGE = 'Welcome to Acme. Read [[News|the latest from Acme]].'
const SETTINGS = `
$wgPingback = false;
$wgVisualEditorShowBetaWelcome = false;
$wgDefaultUserOptions['visualeditor-hideusered'] = 1;
`

export const mediawiki = {
  name: 'mediawiki',

  async start({ port, url, folder, servers }) {
    await needDebian('php-cli', 'php-mysql', 'php-xml', 'php-intl', 'php-mbstring')
    const root = join(await unpacked('mediawiki', 'mediawiki-classes'), 'usr/share/mediawiki')
    const database = await startMariadb(folder, servers)
    const env = { MW_CONFIG_FILE: join(folder, 'LocalSettings.php') }
    const maintain = (script, ...args) => run('php', [`${root}/maintenance/${script}.php`, ...args], { env })
    const settings = {
      confpath: folder,
      dbserver: `127.0.0.1:${database.port}`,
      dbuser: 'root',
      server: url,
      scriptpath: '',
      pass: PASSWORD,
      skins: 'Vector',
      extensions: 'VisualEditor',
    }
    await maintain(
      'install',
      ...Object.entries(settings).flatMap(([key, value]) => [`--${key}`, value]),
      'Acme Wiki',
      USER,
    )
    appendFileSync(env.MW_CONFIG_FILE, `${SETTINGS}$wgCacheDirectory = '${folder}/cache';\n`)
    await startPhp(port, root, servers, env)

    const write = (title, text) => {
      writeFileSync(join(folder, `${title}.txt`), text)
      return maintain('importTextFiles', '--overwrite', join(folder, `${title}.txt`))
    }
    await write('Main Page', FRONT_PAGE)
    return {
      async reset() {
        const note = firstNote(`${url}/index.php/Main_Page`)
        await write('News', `== ${note.title} ==\n${note.body}`)
        return note
      },
      stored: () => maintain('getText', 'News'),
    }
  },

  async journey(visit) {
    const { page } = visit
    const scriptsRan = (module) => page.waitForFunction((name) => window.mw?.loader.getState(name) === 'ready', module)

    await visit.open('/')
    await visit.isAt('/index.php/Main_Page', 'Welcome to Acme')
    await scriptsRan('mediawiki.page.ready')

    visit.step = 'search through the API'
    await page.locator('#searchInput').click()
    await scriptsRan('mediawiki.searchSuggest')
    await page.locator('#searchInput').pressSequentially('New')
    await page.locator('.suggestions-results').getByText('News').click()
    await visit.isAt('/index.php/News', 'Acme ships today')
    await visit.reload()
    await visit.isAt('/index.php/News', 'Acme ships today')

    visit.step = 'log in'
    await page.getByRole('link', { name: 'Log in' }).click()
    await visit.isAt('/index.php', 'Keep me logged in')
    await page.locator('#wpName1').fill(USER)
    await page.locator('#wpPassword1').fill(PASSWORD)
    await page.locator('#wpLoginAttempt').click()
    await visit.isAt('/index.php/News', 'Log out')

    visit.step = 'save from the source editor'
    await page.locator('#ca-edit a').click()
    await visit.isAt('/index.php', 'Editing News')
    await visit.append(page.locator('#wpTextbox1'), 'In stock.')
    await page.locator('#wpSave').click()
    await visit.isAt('/index.php/News', 'In stock.')

    visit.step = 'open the visual editor'
    await scriptsRan('ext.visualEditor.desktopArticleTarget.init')
    await page.locator('#ca-ve-edit a').click()
    await page.locator('html.ve-active:not(.ve-activating)').waitFor()
    visit.step = 'save from the visual editor'
    await visit.append(page.locator('.ve-ce-documentNode h2'), ADDITION)
    await page.getByRole('button', { name: 'Save changes…' }).click()
    await page.locator('.ve-ui-mwSaveDialog').getByRole('button', { name: 'Save changes' }).click()
    await page.locator('html:not(.ve-activated)').waitFor()
    await visit.isAt('/index.php/News', ADDITION)
  },
}
