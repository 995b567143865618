import { mkdirSync } from 'node:fs'
import { userInfo } from 'node:os'
import { join } from 'node:path'
import { needDebian, run } from './install.ts'
import { freePort } from './servers.ts'

/** An empty MariaDB of the application's own. `query` gives rows as text. */
export async function startMariadb(folder, servers) {
  await needDebian('mariadb-server-core', 'mariadb-client-core')
  const data = join(folder, 'database')
  mkdirSync(data)
  const port = await freePort()
  await servers.start(port, '/usr/sbin/mariadbd', [
    '--no-defaults',
    `--user=${userInfo().username}`,
    `--datadir=${data}`,
    `--socket=${join(folder, 'socket')}`,
    '--bind-address=127.0.0.1',
    `--port=${port}`,
    '--skip-grant-tables',
    '--innodb-flush-log-at-trx-commit=0',
    '--innodb-log-file-size=8M',
  ])
  const client = ['--no-defaults', '--host=127.0.0.1', `--port=${port}`, '--default-character-set=utf8mb4', '-Nre']
  const query = (sql) => run('mariadb', [...client, sql])
  await query('SELECT 1')
  return { port, query }
}

export function startPhp(port, root, servers, env, ...router) {
  const settings = ['opcache.enable_cli=1', 'max_execution_time=0'].flatMap((setting) => ['-d', setting])
  const options = { cwd: root, env: { ...env, PHP_CLI_SERVER_WORKERS: '4' } }
  return servers.start(port, 'php', [...settings, '-q', '-S', `127.0.0.1:${port}`, ...router], options)
}
