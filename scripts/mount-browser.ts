import { buildSync } from 'esbuild'
import { writeOrCheck } from './generated.ts'

// Compiles the browser part of `mount` into a string, so that users need no bundler rule for it.

const { outputFiles } = buildSync({
  entryPoints: ['megs/mount/browser/main.ts'],
  bundle: true,
  minify: true,
  write: false,
  format: 'esm',
  target: ['safari15.4', 'firefox102', 'chrome100'],
  tsconfigRaw: {},
})
const code = outputFiles[0].text.replace(/;\s*$/, '')
if (/<\/script|<!--|[^ -~]/i.test(code)) throw new Error('the code cannot stand on one line of an inline script')
// esbuild lets one through as a call of RegExp, which then throws.
if (/\(\?<[=!]/.test(code)) throw new Error('the code has a look-behind, which Safari 15.4 cannot compile')

const literal = `'${code.replace(/['\\]/g, '\\$&')}'`
writeOrCheck('mount-browser', {
  'megs/mount/scripts/browser-code.ts': `// Generated from ../browser by "npm run mount-browser".
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: it is code
export const BROWSER_CODE =\n  ${literal}\n`,
})
