import { registry } from 'megway/megs'
import { expect, it } from 'vitest'
import { readRules } from '../../src/cli/project/project.ts'
import { Chain, fingerprintOf } from '../../src/engine/chain/chain.ts'
import { RequestState } from '../../src/engine/message/request-state.ts'
import { loadRules } from '../../src/rules/load.ts'
import { storedFileReader } from '../../src/rules/stored.ts'
import { folderWith } from '../support/command.ts'

const include = (path, more = '') => `[[meg]]\ninclude = '${path}'\n${more}\n`
const named = (name, more = '') => `[[meg]]\nuse = "respond"\nname = "${name}"\n${more}\n`
const load = (main, files) => loadRules(main, { registry, readFile: storedFileReader({ files }) })

function errorsOf(main, files) {
  try {
    load(main, files)
  } catch ({ diagnostics }) {
    return diagnostics.map(({ file, line, message }) => `${file}:${line} ${message}`)
  }
  return []
}

it('puts each file in its place, and knows where each rule stands', () => {
  const { megs } = load(named('first') + include('rules/a.toml') + named('last'), {
    'rules/a.toml': `\uFEFF# A\r\n${named('a')}${include('b.toml')}${include('.\\rules\\c.toml', 'enabled = false')}`,
    'rules/b.toml': named('b'),
    'rules/c.toml': named('c', 'enabled = true'),
  })
  expect(megs.map(({ name, enabled, place }) => [name, enabled, place()])).toEqual([
    ['first', true, 'megway.toml:1'],
    ['a', true, 'rules/a.toml:2'],
    ['b', true, 'rules/b.toml:1'],
    ['c', false, 'rules/c.toml:1'],
    ['last', true, 'megway.toml:8'],
  ])
})

it.each([
  ['a mistake in the file', include('a.toml'), { 'a.toml': `\n${named('a', 'staus = 1')}` }, /^a.toml:5 .*"status"/],
  ['bad TOML', include('a.toml'), { 'a.toml': '\n[[meg]\n' }, /^a.toml:2 not valid TOML/],
  ['a missing file', include('a.toml'), {}, /^megway.toml:2 include: .*"a.toml"/],
  ['an empty file', include('a.toml'), { 'a.toml': '\n' }, /a.toml is empty/],
  [
    'a setting',
    include('a.toml'),
    { 'a.toml': 'origin = "https://a.test"' },
    /^a.toml:1 .*Put "origin" in megway.toml/,
  ],
  [
    'a circle',
    include('a.toml'),
    { 'a.toml': include('r/b.toml'), 'r/b.toml': include('../a.toml') },
    /^r\/b.toml:2 .*megway.toml → a.toml → r\/b.toml → a.toml/,
  ],
  ['itself', include('./megway.toml'), {}, /circle/],
  ['a path that climbs', include('r/../../a.toml'), { '../a.toml': named('a') }, /outside the project/],
  ['a path from the root', include('/etc/a.toml'), {}, /outside the project/],
  ['a path with a drive', include('C:\\a.toml'), {}, /outside the project/],
  ['a wildcard', include('rules/*.toml'), {}, /no wildcard/],
  [
    'a key of a rule',
    include('a.toml', 'priority = 5'),
    { 'a.toml': '#' },
    /^megway.toml:3 include: unknown key "priority"/,
  ],
  ['a field of the response', include('a.toml', 'when = "responseCode=200"'), { 'a.toml': '#' }, /as it arrived/],
  ['a key', include('a.toml', 'when = "$a=1"'), { 'a.toml': '#' }, /as it arrived/],
  ['a misspelt include', '[[meg]]\ninclud = "a.toml"', {}, /Did you mean "include"/],
])('names the place and the cause of %s', (_, main, files, error) =>
  expect(errorsOf(main, files)).toEqual([expect.stringMatching(error)]),
)

it('takes no other file of the same name for one that cannot be read, and names both places of a missing one', () => {
  const folder = folderWith({
    'megway.toml': include('r/a.toml'),
    'r/a.toml': include('b.toml') + include('c.toml'),
    'r/b.toml': Buffer.from(`# café\n${named('guard')}`, 'latin1'),
    'b.toml': named('other'),
  })
  expect(() => readRules(`${folder}/megway.toml`, registry)).toThrow(
    /r\/b.toml: line 1 is not UTF-8.*no file \S+r\/c.toml. There is no file \S+c.toml/s,
  )
})

it('refuses includes that multiply without end', () => {
  const files = Object.fromEntries(
    Array.from({ length: 40 }, (_, at) => [`${at}.toml`, include(`${at + 1}.toml`).repeat(2)]),
  )
  expect(errorsOf(include('0.toml'), { ...files, '40.toml': '#' })).toEqual([expect.stringContaining('over the limit')])
})

it('shows a request only the rules of the files that it is for, whatever it has been rewritten to', () => {
  const hosts = Array.from({ length: 50 }, (_, at) => `h${at}.test`)
  const files = Object.fromEntries(hosts.map((host) => [host, named(host).repeat(3)]))
  const { megs } = load(hosts.map((host) => include(host, `when = "host=${host}"`)).join(''), files)
  const request = new RequestState(new Request('https://h17.test/'))
  request.url = 'https://h18.test/'
  expect(new Chain(megs, {}).stages.generator.candidates(request).map(({ meg }) => meg.name)).toEqual(
    Array(3).fill('h17.test'),
  )
})

it('gives 5,000 rules a fingerprint that follows each of them', () => {
  const fingerprint = (last) => {
    const rules = `${'[[meg]]\nuse = "headers"\nset = { a = "1" }\n'.repeat(4999)}${named(last)}`
    return fingerprintOf(load(include('a.toml'), { 'a.toml': rules }).megs)
  }
  expect(fingerprint('a')).not.toBe(fingerprint('b'))
})
