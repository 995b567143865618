import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ownManifest, versionsOf } from './manifest.ts'
import { PACKAGE_ROOT } from './project.ts'

const asJson = (value: object): string => `${JSON.stringify(value, null, 2)}\n`

/** What a package of Megs needs around its source and its test, to build, test and pack. */
export function packageFiles(name: string, meg: string, description: string): Record<string, string> {
  const template = (file: string): string => readFileSync(join(PACKAGE_ROOT, 'templates/project', file), 'utf8')
  const { version, allowScripts } = ownManifest()
  const tools = ['@cloudflare/vitest-plugin', '@cloudflare/workers-types', 'hono', 'megway', 'typescript', 'vitest']
  return {
    'package.json': asJson({
      name,
      version: '0.1.0',
      description,
      keywords: ['megway', 'meg'],
      type: 'module',
      sideEffects: false,
      files: ['dist'],
      exports: { types: './dist/index.d.ts', default: './dist/index.js' },
      scripts: {
        build: 'tsc -p tsconfig.build.json',
        prepare: 'tsc -p tsconfig.build.json',
        test: 'vitest run',
        typecheck: 'tsc',
      },
      dependencies: versionsOf(['valibot']),
      // The project's own copy of Megway has to be the only one in its Worker.
      peerDependencies: { megway: `>=${version}` },
      devDependencies: versionsOf(tools),
      allowScripts,
    }),
    'tsconfig.json': template('tsconfig.json').replace('"megs", ', ''),
    'tsconfig.build.json': asJson({
      extends: './tsconfig.json',
      compilerOptions: {
        noEmit: false,
        declaration: true,
        rewriteRelativeImportExtensions: true,
        rootDir: 'src',
        outDir: 'dist',
      },
      include: ['src'],
    }),
    'vitest.config.ts': template('vitest.config.ts'),
    '.gitignore': 'node_modules\ndist\n*.tgz\n',
    'README.md': `# ${name}\n\n${description} In a Megway project, run \`npx megway add ${name}\`, and add a rule:\n\n\`\`\`toml\n[[meg]]\nuse = "${meg}"\n\`\`\`\n`,
  }
}
