import { readFileSync } from 'node:fs'
import wabt from 'wabt'
import { writeOrCheck } from './generated.ts'

// Compiles the search's SIMD finder into a module of plain text, so that users need no bundler rule for it.

const source = 'src/body/search/simd-finder.wat'
const { buffer } = (await wabt()).parseWat(source, readFileSync(source, 'utf8')).toBinary({})

writeOrCheck('wasm', {
  'src/body/search/simd-finder-binary.ts': `// Generated from simd-finder.wat by "npm run wasm".\nexport const SIMD_FINDER =\n  '${Buffer.from(buffer).toString('base64')}'\n`,
})
