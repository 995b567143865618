import { expect, it } from 'vitest'

const pages = import.meta.glob(['../../README.md', '../../docs/**/*.md'], {
  query: '?raw',
  import: 'default',
  eager: true,
})
const addressOf = (path) => new URL(path, 'file:///project/test/docs/').href
const texts = new Map(Object.entries(pages).map(([path, text]) => [addressOf(path), text]))

const anchorsIn = (text) =>
  Array.from(
    text.matchAll(/^#+ (.*)$/gm),
    ([, title]) =>
      `#${title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-')}`,
  )

it('has no link to a page or a heading that is not there', () => {
  const dead = [...texts].flatMap(([address, text]) =>
    Array.from(text.matchAll(/\]\(((?!http)[^)]*\.md|)(#[^)]*)?\)/g)).flatMap(([link, path, anchor]) => {
      const target = texts.get(new URL(path, address).href)
      return target && (!anchor || anchorsIn(target).includes(anchor)) ? [] : `${address} ${link}`
    }),
  )
  expect([texts.size > 30, dead]).toEqual([true, []])
})
