// Builds dist/, which is what the package ships. npm runs this on any Node when it installs from git.
import { execSync } from 'node:child_process'
import { cpSync, existsSync, rmSync } from 'node:fs'

// `npm pack` in a fresh clone comes here with nothing installed. Its own flags and its output are not for the install.
if (!existsSync('node_modules/typescript')) {
  execSync('npm ci --include=dev --dry-run=false --json=false --no-audit --no-fund --loglevel=error', {
    stdio: ['ignore', 2, 2],
  })
}

rmSync('dist', { recursive: true, force: true })
// Type errors are for `npm run typecheck` to report: a half-written Meg must not stop an install.
execSync('tsc -p tsconfig.build.json --noCheck', { stdio: 'inherit' })
execSync('tsc -p src/inspector/page --noCheck --noEmit false --rootDir . --outDir dist', { stdio: 'inherit' })
for (const file of ['index.html', 'style.css']) cpSync(`src/inspector/page/${file}`, `dist/src/inspector/page/${file}`)
