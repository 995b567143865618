import { join } from 'node:path'
import { fromConda, run } from '../../apps/harness/install.ts'

const WRITE_RUN = `from tensorboard.summary import Writer
writer = Writer("logs/Acme")
for step in range(9): writer.add_scalar("anvils", step * step, step)
writer.close()`

export const tensorboard = {
  name: 'tensorboard',
  brands: ['TensorBoard'],

  async start({ port, folder, servers }) {
    const bin = await fromConda('tensorboard=2.20.0', 'python=3.12', 'setuptools<81')
    const options = { cwd: folder, env: { HOME: folder, PYTHONDONTWRITEBYTECODE: '' } }
    await run(join(bin, 'python'), ['-c', WRITE_RUN], options)
    const args = ['--logdir=logs', '--host=127.0.0.1', `--port=${port}`, '--load_fast=false']
    await servers.start(port, join(bin, 'tensorboard'), args, options)
  },

  async journey(visit) {
    const { page } = visit
    await visit.open('/')
    await visit.isAt('/', 'TensorBoard')
    await page.locator('scalar-card').getByText('anvils').waitFor()
    await visit.sees('Acme')
    visit.step = 'open the dashboard that is made of shadow roots'
    await page.getByRole('tab', { name: 'scalars' }).click()
    await page.locator('tf-runs-selector').getByText(visit.shown('Acme')).waitFor()
    await visit.reload()
    await page.locator('tf-runs-selector').getByText(visit.shown('Acme')).waitFor()
    await visit.isAt('/', 'TensorBoard')
  },
}
