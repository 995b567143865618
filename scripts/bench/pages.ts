import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { randomFrom } from '../support/random.ts'

export interface Page {
  name: string
  bytes: Buffer
}

function madePage(size: number): Page {
  const random = randomFrom(size)
  const words = Array.from({ length: size / 200 }, () =>
    Array.from({ length: 3 + random(8) }, () => 'etaoinshrdlucmfwyp'[random(18)]).join(''),
  )
  const sentence = (): string =>
    Array.from({ length: 6 + random(20) }, () => words[random(1 + random(words.length))]).join(' ')
  let html = '<!doctype html><html><head><meta charset="utf-8"><title>Café</title></head><body>'
  const links = `<a href="/">${sentence()}</a>`.repeat(10)
  html += `<header><nav>${links}</nav><h1>${sentence()}</h1></header>`
  while (html.length < size) {
    html += `<div class="row"><h2>${sentence()}</h2><p>${sentence()} — <a href="/${random(999)}">${sentence()}</a></p><img src="/a.png" alt=""></div>\n`
  }
  return { name: 'generated', bytes: Buffer.from(`${html}<footer>${links}</footer></body></html>`) }
}

/** The page in `folder` that is nearest to `size`, or a made one. */
export function pageOf(size: number, folder: string | undefined): Page {
  if (!folder) return madePage(size)
  const pages = readdirSync(folder)
    .filter((name) => /\.html?$/i.test(name))
    .map((name) => ({ name, bytes: readFileSync(join(folder, name)) }))
  if (!pages.length) throw new Error(`There is no .html file in ${folder}`)
  return pages.sort((a, b) => Math.abs(a.bytes.length - size) - Math.abs(b.bytes.length - size))[0]
}

const wordsIn = (text: string): string[] => [...new Set(text.match(/\b[a-z]{6,12}\b/g))]

/** Five of the page's words, which together occur about once a kilobyte. nginx ignores case, so they have only one. */
export function pairsFor({ bytes }: Page): string[][] {
  const text = `${bytes}`
  const lower = text.toLowerCase()
  const count = (within: string, word: string): number => within.split(word).length - 1
  const chosen: string[] = []
  const ranked = wordsIn(text)
    .map((word) => ({ word, off: Math.abs(count(text, word) - text.length / 5000) }))
    .sort((a, b) => a.off - b.off)
  for (const { word } of ranked) {
    const overlaps = chosen.some((other) => other.includes(word) || word.includes(other))
    if (chosen.length < 5 && !overlaps && count(lower, word) === count(text, word)) chosen.push(word)
  }
  return chosen.map((word, index) => [word, `(${index}-replaced)`.toUpperCase()])
}

/** Words that look like the page's own, spliced from two, and do not occur in it. */
export function absentPairs({ bytes }: Page, count: number): string[][] {
  const text = `${bytes}`
  const words = wordsIn(text)
  const random = randomFrom(count)
  const absent = new Set<string>()
  for (let tries = 0; absent.size < count && tries < 100_000; tries++) {
    const word = words[random(words.length)].slice(0, 3 + random(3)) + words[random(words.length)].slice(-3 - random(3))
    if (!text.includes(word)) absent.add(word)
  }
  return [...absent].map((word) => [word, 'NEVER'])
}

export function jsonOf(size: number): Buffer {
  const item = (id: number): object => ({
    id,
    name: `Café ${id}`,
    tags: ['a', 'b'],
    price: id / 4,
    cost: id,
    email: `u${id}@a.test`,
    note: 'x'.repeat(40),
  })
  return Buffer.from(
    JSON.stringify({
      token: 'secret',
      debug: true,
      items: Array.from({ length: Math.round(size / 146) }, (_, id) => item(id)),
    }),
  )
}

/** A fixed set of words, which the 714 KB page has 905 times. */
export const WORDS = ['Cloudflare', 'function', 'parser', 'attribute', 'version'].map((word, index) => [
  word,
  `(${index}-REPLACED)`,
])

/** A minified bundle: real code, which is Hono's and Valibot's, with a brand and a path every 10 KB or so. */
export function scriptOf(size: number): Buffer {
  const stdin = {
    contents: "import * as a from 'hono'; import * as b from 'valibot'; use(a, b)",
    resolveDir: import.meta.dirname,
  }
  const [{ text }] = buildSync({ stdin, bundle: true, minify: true, write: false }).outputFiles
  const part = `${text}${'show("Welcome to Acme",fetch("/api/items"));'.repeat(text.length / 10_000)}\n`
  return Buffer.from(part.repeat(Math.round(size / part.length)))
}
