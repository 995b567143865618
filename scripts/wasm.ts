import { readFileSync } from 'node:fs'
import wabt from 'wabt'
import { writeOrCheck } from './generated.ts'

// Compiles the SIMD search into a module of plain text, so that users need no bundler rule for it.

const source = 'src/body/search/simd-search.wat'
const { buffer } = (await wabt()).parseWat(source, readFileSync(source, 'utf8'), { relaxed_simd: true }).toBinary({})

writeOrCheck('wasm', {
  'src/body/search/simd-search-binary.ts': `// Generated from simd-search.wat by "npm run wasm".\nexport const SIMD_SEARCH =\n  '${Buffer.from(buffer).toString('base64')}'\n`,
})
