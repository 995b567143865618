import { globSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { needed, tokensByAcorn, tokensByLexer } from '../fuzz/script-tokens.ts'
import { built, unpacked } from './harness/install.ts'

const site = (name) => () => built(join(import.meta.dirname, name, 'site'))

/** The scripts that each application sends to browsers. */
const SCRIPTS = [
  ['angular', site('angular'), 'dist/**/*.js'],
  ['astro', site('astro'), 'dist/client/**/*.js'],
  ['docusaurus', site('docusaurus'), 'build/**/*.js'],
  ['next', site('next'), '.next/static/**/*.js'],
  ['nuxt', site('nuxt'), '.output/public/**/*.js'],
  ['sveltekit', site('sveltekit'), 'build/client/**/*.js'],
  ['vite', site('vite'), 'dist/**/*.js'],
  ['mediawiki', () => unpacked('mediawiki', 'mediawiki-classes'), 'usr/share/mediawiki/resources/**/*.js'],
  [
    'wordpress',
    () => unpacked('wordpress', 'wordpress-theme-twentytwentythree', 'libjs-underscore', 'php-getid3'),
    'usr/share/wordpress/wp-{admin,includes}/js/**/*.min.js',
  ],
]

const cut = (text, size) =>
  Array.from({ length: Math.ceil(text.length / size) }, (_, i) => text.slice(i * size, (i + 1) * size))

it.each(SCRIPTS)("the lexer finds acorn's tokens in the scripts of %s", async (_, install, pattern) => {
  const cwd = await install()
  let count = 0
  for (const file of globSync(pattern, { cwd })) {
    if (!statSync(join(cwd, file), { throwIfNoEntry: false })?.isFile()) continue
    const source = readFileSync(join(cwd, file), 'utf8')
    const expected = tokensByAcorn(source)
    expect(expected, file).toBeDefined()
    count += expected.length
    for (const [size, wanted] of [
      [source.length, 0],
      [61, 0],
      [4096, source.length >> 1],
      [65_536, source.length],
    ]) {
      const [found, right] = [tokensByLexer(cut(source, size || 1), wanted), expected].map((tokens) =>
        needed(tokens, wanted),
      )
      const first = right.findIndex((token, i) => token.some((part, j) => part !== found[i]?.[j]))
      expect([found[first], found.length], `${file} in chunks of ${size}`).toEqual([right[first], right.length])
    }
  }
  expect(count).toBeGreaterThan(100)
})
