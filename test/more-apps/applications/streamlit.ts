import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ADDITION, firstNote } from '../../apps/harness/content.ts'
import { fromConda } from '../../apps/harness/install.ts'

const FRONT_PAGE = `import streamlit as st
st.title("Acme runs on Streamlit")
st.image("anvil.png")
upload = st.file_uploader("Order")
if upload: st.write(upload.read().decode())
`
const NEWS_PAGE = `import pathlib, streamlit as st
note = pathlib.Path("note.txt")
with st.form("note"):
    text = st.text_area("News from Acme", note.read_text())
    if st.form_submit_button("Save"): note.write_text(text)
`

export const streamlit = {
  name: 'streamlit',
  brands: ['Streamlit'],
  // On a deep link, it tries that as its base first.
  noise: /^404 .*\/news\/_stcore\//,

  async start({ port, url, folder, servers }) {
    const bin = await fromConda('streamlit=1.65.0')
    mkdirSync(join(folder, 'pages'))
    writeFileSync(join(folder, 'home.py'), FRONT_PAGE)
    writeFileSync(join(folder, 'pages/news.py'), NEWS_PAGE)
    writeFileSync(
      join(folder, 'anvil.png'),
      readFileSync(new URL('../../apps/wordpress/site/anvil.png', import.meta.url)),
    )
    const settings = [
      '--server.address=127.0.0.1',
      `--server.port=${port}`,
      '--server.headless=true',
      '--browser.gatherUsageStats=false',
      // With this on, it asks the internet for its own address to check an Origin that it does not know.
      '--server.enableCORS=false',
    ]
    const env = { HOME: folder, PYTHONDONTWRITEBYTECODE: '' }
    await servers.start(port, join(bin, 'streamlit'), ['run', 'home.py', ...settings], { cwd: folder, env })
    const file = join(folder, 'note.txt')
    return {
      reset() {
        const note = firstNote(`${url}/news`)
        writeFileSync(file, `${note.title}\n${note.body}`)
        return note
      },
      stored: () => readFileSync(file, 'utf8'),
    }
  },

  async journey(visit) {
    const { page } = visit
    await visit.open('/')
    await visit.isAt('/', 'Acme runs on Streamlit')
    visit.step = 'upload a file'
    const order = { name: 'order.txt', mimeType: 'text/plain', buffer: Buffer.from('Ten Acme anvils') }
    await page.locator('[type=file]').setInputFiles(order)
    await visit.isAt('/', 'Ten Acme anvils')
    await visit.routes(page.getByRole('link', { name: 'news' }), '/news', 'News from Acme')
    await visit.reload()
    await visit.isAt('/news', 'News from Acme')

    visit.step = 'edit and save'
    await visit.append(page.locator('textarea'), ADDITION)
    await page.getByRole('button', { name: 'Save' }).click()
    await visit.saved()
  },
}
