import { join } from 'node:path'
import { ADDITION, firstNote } from '../../apps/harness/content.ts'
import { fromConda } from '../../apps/harness/install.ts'
import { apiAt } from '../api.ts'

export const mlflow = {
  name: 'mlflow',

  async start({ port, url, folder, servers }) {
    const bin = await fromConda('mlflow-ui=3.10.1', 'python=3.12', 'sqlalchemy', 'alembic', 'flask-cors', 'pandas')
    const env = {
      HOME: folder,
      PATH: `${bin}:/usr/bin:/bin`,
      PYTHONDONTWRITEBYTECODE: '',
      MLFLOW_DISABLE_TELEMETRY: 'true',
      MLFLOW_SERVER_ENABLE_JOB_EXECUTION: 'false',
    }
    const args = [
      'server',
      '--host=127.0.0.1',
      `--port=${port}`,
      '--workers=1',
      '--backend-store-uri=sqlite:///runs.db',
    ]
    await servers.start(port, join(bin, 'mlflow'), args, { cwd: folder, env })
    const api = apiAt(`${url}/api/2.0/mlflow`)
    await api('POST', '/registered-models/create', { name: 'anvil' })
    return {
      async reset() {
        const note = firstNote(`${url}/health`)
        await api('PATCH', '/registered-models/update', { name: 'anvil', description: `${note.title}: ${note.body}` })
        return note
      },
      stored: async () => (await api('GET', '/registered-models/get?name=anvil')).registered_model.description,
    }
  },

  async journey(visit) {
    const { page } = visit
    await visit.open('/#/models')
    await page.getByRole('button', { name: 'Try it now' }).click()
    await visit.isAt('/', 'anvil')
    await visit.routes(page.getByRole('link', { name: 'anvil' }), '/', 'Acme ships today')
    await visit.reload()
    await visit.isAt('/', 'Acme ships today')

    visit.step = 'edit and save'
    await page.getByTestId('descriptionEditButton').click()
    await visit.append(page.locator('textarea').first(), ADDITION)
    await page.getByRole('button', { name: 'Save' }).click()
    await visit.saved()
  },
}
