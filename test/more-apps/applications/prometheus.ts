import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { unpacked } from '../../apps/harness/install.ts'
import { apiAt } from '../api.ts'

const LIBRARIES =
  'fonts-glyphicons-halflings libjs-bootstrap4 libjs-eonasdan-bootstrap-datetimepicker libjs-jquery libjs-jquery-hotkeys libjs-moment libjs-moment-timezone libjs-mustache libjs-popper.js libjs-rickshaw libjs-d3'

export const prometheus = {
  name: 'prometheus',
  brands: ['Prometheus'],
  // Debian gives it a module of Popper where it wants a script, so its menus do not open.
  noise: /Unexpected token 'export'|require Popper/,

  async start({ port, folder, servers }) {
    const job = { job_name: 'Acme', scrape_interval: '1s', static_configs: [{ targets: [`127.0.0.1:${port}`] }] }
    writeFileSync(join(folder, 'prometheus.yml'), JSON.stringify({ scrape_configs: [job] }))
    const root = await unpacked('prometheus', ...LIBRARIES.split(' '))
    const args = [
      `--web.listen-address=127.0.0.1:${port}`,
      `--web.local-assets=${root}/usr/share/prometheus/web/`,
      '--config.file=prometheus.yml',
      '--storage.tsdb.path=data',
    ]
    await servers.start(port, join(root, 'usr/bin/prometheus'), args, { cwd: folder })
  },

  async journey(visit) {
    const { page } = visit
    await visit.until(async () => (await apiAt(visit.origin)('GET', '/api/v1/query?query=up')).data.result[0].value)
    await visit.open('/')
    await visit.isAt('/classic/graph', 'Prometheus')
    visit.step = 'query'
    await page.locator('[name=expr]').fill('up')
    await page.getByRole('button', { name: 'Execute' }).click()
    await visit.sees('job="Acme"')
    await visit.reload()
    await visit.isAt('/classic/graph', 'job="Acme"')

    await page.getByRole('link', { name: 'Alerts' }).click()
    await visit.isAt('/classic/alerts', 'No alerting rules')
    await visit.open('/classic/targets')
    await visit.isAt('/classic/targets', 'Acme (1/1 up)')
  },
}
