import { readFileSync } from 'node:fs'
import { basename } from 'node:path'
import wabt from 'wabt'
import { writeOrCheck } from './generated.ts'

// Compiles each Wasm source into a module of plain text, so that users need no bundler rule for it.

const SOURCES = { SIMD_SEARCH: 'src/body/search/simd-search.wat', SKIPPER: 'megs/shared/script/skipper.wat' }

const { parseWat } = await wabt()
const modules = Object.entries(SOURCES).map(([name, source]) => {
  const { buffer } = parseWat(source, readFileSync(source, 'utf8'), { relaxed_simd: true }).toBinary({})
  const code = `export const ${name} =\n  '${Buffer.from(buffer).toString('base64')}'\n`
  return [source.replace('.wat', '-binary.ts'), `// Generated from ${basename(source)} by "npm run wasm".\n${code}`]
})

writeOrCheck('wasm', Object.fromEntries(modules))
