import { posix } from 'node:path'
import { buildSync } from 'esbuild'
import { writeOrCheck } from './generated.ts'

// Compiles the browser parts of `mount` and `replace` into strings, so that users need no bundler rule for them.

function compiled(folder: string, file: string): Record<string, string> {
  const { outputFiles } = buildSync({
    entryPoints: [`${folder}/main.ts`],
    bundle: true,
    minify: true,
    write: false,
    format: 'esm',
    target: ['safari15.4', 'firefox102', 'chrome100'],
    tsconfigRaw: {},
  })
  const code = outputFiles[0].text.replace(/;\s*$/, '')
  if (/<\/script|<!--|[^ -~]/i.test(code)) throw new Error(`${folder} cannot stand on one line of an inline script`)
  // esbuild lets one through as a call of RegExp, which then throws.
  if (/\(\?<[=!]/.test(code)) throw new Error(`${folder} has a look-behind, which Safari 15.4 cannot compile`)

  const literal = `'${code.replace(/['\\]/g, '\\$&')}'`
  const exemption = code.includes('${')
    ? '// biome-ignore-all lint/suspicious/noTemplateCurlyInString: it is code\n'
    : ''
  return {
    [file]: `// Generated from ${posix.relative(posix.dirname(file), folder)} by "npm run mount-browser".
${exemption}export const BROWSER_CODE =\n  ${literal}\n`,
  }
}

writeOrCheck('mount-browser', {
  ...compiled('megs/mount/browser', 'megs/mount/scripts/browser-code.ts'),
  ...compiled('megs/replace/screen/browser', 'megs/replace/screen/browser-code.ts'),
})
