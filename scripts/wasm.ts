import { readFileSync } from 'node:fs'
import wabt from 'wabt'
import { writeOrCheck } from './generated.ts'

// Compiles the search's SIMD filter into a module of plain text, so that users need no bundler rule for it.

const source = 'src/body/search/simd-filter.wat'
const { buffer } = (await wabt()).parseWat(source, readFileSync(source, 'utf8')).toBinary({})

writeOrCheck('wasm', {
  'src/body/search/simd-filter-binary.ts': `// Generated from simd-filter.wat by "npm run wasm".\nexport const SIMD_FILTER =\n  '${Buffer.from(buffer).toString('base64')}'\n`,
})
