// Installs the dependencies when they are missing or out of date. It runs on whatever Node the machine has:
// among the dependencies is the Node that every other script runs on.
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'

function packagesIn(file) {
  try {
    return JSON.parse(readFileSync(new URL(`../${file}`, import.meta.url), 'utf8')).packages
  } catch {
    return {}
  }
}

const installed = packagesIn('node_modules/.package-lock.json')
const isStale = Object.entries(packagesIn('package-lock.json')).some(
  ([path, { version, optional }]) => path && !optional && installed[path]?.version !== version,
)

if (isStale) {
  console.log('Installing dependencies…')
  // The engine warnings are about this Node, not the one that is being installed.
  const { status } = spawnSync('npm ci --include=dev --no-audit --no-fund --loglevel=error', {
    cwd: new URL('..', import.meta.url),
    stdio: 'inherit',
    shell: true,
  })
  process.exit(status ?? 1)
}
