import { expect } from 'vitest'
import { checkList } from '../../megs/redirect/list.ts'
import { readRows } from '../../megs/redirect/rows.ts'
import { RedirectTable } from '../../megs/redirect/table.ts'
import { compileTarget, resolveTarget } from '../../megs/shared/target.ts'
import { fuzz, randomFrom, seedOf } from '../support/fuzz.ts'

const ignore = () => {}

/** The list as a deployed Worker gets it, and the problems in it. */
function load(name, text, leniency = {}) {
  const errors = []
  const loops = []
  const setup = { file: () => text, error: (message) => errors.push(message), warn: ignore }
  const { index } = checkList(name, { status: 301, leniency }, setup, (message) => loops.push(message))
  return { errors, loops, table: new RedirectTable(JSON.parse(JSON.stringify(index)), leniency) }
}

const SOUP = [
  ...'//////,,,;\t\n\n\n\r "#*?=%.\\\b\0é😀',
  ...['/a,/b\n', '/a/* /b/:splat\n', ',/', ' /', ':x', ':splat', '%2F', '%2e', '%08', '%{', '%{path}', '}', '..'],
  ...['https://a.test', 'http://', '302', '301!', 'from,to,status\n', 'sep=;\n', '""', 'e\u0301'],
]

fuzz('redirect lists: any text loads, or its problems have lines', { fragments: SOUP }, (text) => {
  for (const name of ['a.csv', '_redirects']) {
    const { errors, table } = load(name, text)
    for (const message of errors) expect(message).toMatch(/^\S+:(?:\d+: | and \d+ more)/)
    if (errors.length) continue
    for (const { from, to } of readRows(name, text, { warn: ignore })) {
      // The short way to accept a target must agree with the long one.
      const source = URL.parse(from[0] === '/' ? `https://a.test${from}` : from)
      const found =
        source && table.find({ host: source.hostname, path: source.pathname, query: source.search.slice(1) })
      if (found?.redirect.to === to)
        compileTarget(to, { names: found.redirect.names, template: ignore, report: expect.unreachable })
    }
  }
})

/** The oracle: every source as a regular expression, tried in turn. */
function firstMatch(rows, path, { ignoreCase, ignoreSlash }) {
  const paths = ignoreSlash ? [path, path.endsWith('/') ? path.slice(0, -1) || '/' : `${path}/`] : [path]
  const attempt = ({ from, line }, path) => {
    const source = from.replaceAll('.', '\\.').replace('*', '(.*)').replace(/:\w+/g, '([^/]+)')
    const match = new RegExp(`^${source}$`, ignoreCase ? 'i' : '').exec(path)
    return match ? [[line, ...match.slice(1)]] : []
  }
  const exact = rows.filter(({ from }) => !/[:*]/.test(from))
  return [
    ...paths.flatMap((path) => exact.flatMap((row) => attempt(row, path))),
    ...rows.flatMap((row) => paths.flatMap((path) => attempt(row, path))),
  ][0]
}

fuzz('redirect lists: look-ups and loops', { fragments: [...'abcdefghijklmnopqrstuvwxyz'] }, (seed) => {
  const random = randomFrom(seedOf(seed))
  const pick = (list) => list[random(list.length)]
  const pathFrom = (segments) => Array.from({ length: 1 + random(2) }, () => `/${pick(segments)}`).join('')
  const plainPath = () => pathFrom(['a', 'A', 'b', 'ab', 'a.b']) + pick(['', '', '/'])
  const leniency = { ignoreCase: !random(2), ignoreSlash: !random(2) }
  const rows = Array.from({ length: 1 + random(8) }, (_, index) => {
    let named = 0
    const pattern = pathFrom(['a', 'b', 'A', ':']).replaceAll(':', () => `:n${named++}`)
    const from = random(2) ? plainPath() : pattern + pick(['', '/', '/*', '/a*', '/*.b', '/*/a'])
    return { line: index + 1, from, to: plainPath() }
  })
  const { errors, loops, table } = load('a.csv', rows.map(({ from, to }) => `${from},${to}`).join('\n'), leniency)
  for (const message of errors) expect(message).toContain('is already redirected')

  for (let tries = 0; tries < 20; tries++) {
    const path = random(3) ? plainPath() : plainPath().replace(/\/$/, '') + plainPath()
    const found = table.find({ host: '', path, query: '' })
    expect(found && [found.redirect.line, ...found.captures.values()]).toEqual(firstMatch(rows, path, leniency))
  }

  const neverArrives = (start) => {
    for (let [path, hops] = [start, 0]; hops < 20; hops++) {
      const next = rows[firstMatch(rows, path, leniency)?.[0] - 1]?.to
      if (!next || next === path) return false
      path = next
    }
    return true
  }
  if (errors.length || rows.some(({ from, to }) => from === to)) return
  expect(loops.length > 0).toBe(rows.some(({ to }) => neverArrives(to)))
})

const PATH_PIECES = [...'//\\.;@:%a', '..', '%2F', '%2e', '%5C', '%09', '%3F', '%23', '%25', '%E9', 'evil.test']

fuzz('redirect targets: a capture stays in its site and its folder', { fragments: PATH_PIECES, longest: 6 }, (text) => {
  const splat = new URL(`https://a.test/x${text}x`).pathname.slice(2, -1)
  for (const to of ['/:splat', '/in/:splat', '/in/:splat/:splat', '/in/.:splat']) {
    const target = compileTarget(to, { names: ['splat'], report: expect.unreachable })
    try {
      const { origin, path } = resolveTarget(target, new Map([['splat', splat]]), {})
      expect(new URL(origin + path, 'https://a.test').href).toBe(`https://a.test${path}`)
      expect(path).toMatch(to === '/:splat' ? /^\/(?!\/|%2f)/i : /^\/in\//)
    } catch (error) {
      if (error.status !== 400) throw error
    }
  }
})
