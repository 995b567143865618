import { readFileSync, writeFileSync } from 'node:fs'

/** Writes generated files. With --check it only fails if they are stale, and names the npm script to run. */
export function writeOrCheck(script: string, files: Record<string, string>): void {
  for (const [name, content] of Object.entries(files)) {
    if (!process.argv.includes('--check')) writeFileSync(name, content)
    else if (readFileSync(name, 'utf8') !== content) {
      console.error(`${name} is out of date. Run: npm run ${script}`)
      process.exitCode = 1
    }
  }
}
