import { registry } from 'megway/megs'
import { describe, expect, it } from 'vitest'
import { loadRules } from '../../src/rules/load.ts'

const load = (content) => loadRules(content, { registry })
function failure(content) {
  try {
    load(content)
  } catch (error) {
    return error
  }
  throw new Error('it loaded')
}
const rule = (lines) => `[[meg]]\nuse = "respond"\n${lines}`

describe('errors', () => {
  it('show the file, line, column, a suggestion and the place', () => {
    expect(failure('[[meg]]\nuse = "respond"\nname = "rebrand"\nwhen = "contenttype=text/html"').message).toBe(
      [
        'megway.toml:4:9  meg "rebrand": unknown field "contenttype". Did you mean "content-type"?',
        '  when = "contenttype=text/html"',
        '          ^^^^^^^^^^^',
      ].join('\n'),
    )
  })

  it('are all reported together, in order', () => {
    const { diagnostics } = failure(`orign = "https://a.test"
[[meg]]
use = "replce"
[[meg]]
use = "replace"
priority = 0
when = 'path=/a & (host=b'
pair = [["a", "b"]]
[[meg]] # comment with "quotes" and [brackets]
use = "headers"
colour = 1
[meg.set]
"X-A" = "\\u00e9 %{hots}"`)
    expect(diagnostics.map(({ line, column, message }) => `${line}:${column} ${message}`)).toEqual([
      '1:1 unknown key "orign". Did you mean "origin"?',
      '3:7 meg "replce": unknown Meg "replce". Did you mean "replace"?',
      '6:12 meg "replace": priority: expected a whole number from 1 to 100, where 100 runs first',
      '7:19 meg "replace": this "(" is never closed',
      '8:1 meg "replace": unknown key "pair". Did you mean "pairs"?',
      expect.stringMatching(/^11:1 meg "headers": unknown key "colour". The keys are set, add/),
      '13:19 meg "headers": unknown field "hots". Did you mean "host"?',
    ])
  })

  it.each([
    [rule('when = “path=/a”'), '3:8', 'curly quote “'],
    [rule('when = "path=“/a”"'), '3:14', 'curly quote “'],
    [rule('status\u00a0= 200'), '3:7', 'invisible character U+00A0'],
    [rule('when = "path matches \\d"'), '3:', 'single quotes'],
    [rule('when = """\npath=/a &\\\n   stauts=1"""'), '5:4', 'unknown field "stauts"'],
    [rule('onError = "fial"'), '3:11', 'Did you mean "fail"?'],
    [rule('OnError = "fail"'), '3:1', 'Did you mean "onError"?'],
    [rule('priority = "5"'), '3:12', 'expected a number'],
    [rule('enabled = "no"'), '3:11', 'expected true or false'],
    [rule('body = "%{path"'), '3:9', 'never closed'],
    [rule('status = 1\nstatus = 2'), '4:', 'not valid TOML'],
    [rule('origin = "https://a.test"'), '3:1', 'unknown key "origin"'],
    ['[[meg]]\nuse = "replace"', '1:3', '"pairs" is missing'],
    ['[[meg]]\nuse = "replace"\npairs = [["a", "b"],\n ["c"]]', '4:2', 'an item is missing'],
    ['[[meg]]\nUse = "log"', '2:1', 'Did you mean "use"?'],
    ['[[meg]]\nuse = "constructor"', '2:7', 'unknown Meg'],
    ['[[meg]]\nuse = "log"\nposition = "after:nobody"', '3:12', 'no Meg is named "nobody"'],
    ['meg = [{ use = "log" }, { use = "lgo" }]', '1:33', 'Did you mean "log"?'],
    ['meg = [1]', '1:8', '"use" must name a Meg'],
    ['[meg]\nuse = "log"', '1:2', 'two brackets'],
    ['origin = "example.com"', '1:10', 'Did you mean "https://example.com"?'],
    ['origin = ["https://a.test", "ftp://b.test"]', '1:29', 'not an http or https URL'],
    [Buffer.from('# a\n# caf\xe9', 'latin1'), '2:1', 'not UTF-8'],
  ])('%j', (content, place, message) => {
    const error = failure(content)
    expect(error.diagnostics).toHaveLength(1)
    expect(error.message).toContain(`megway.toml:${place}`)
    expect(error.message).toContain(message)
  })

  it('name the limit that a file is past', () => {
    expect(failure(`# ${'x'.repeat(2 * 1024 * 1024)}`).message).toContain('(2 MB)')
    expect(failure('[[meg]]\nuse = "log"\n'.repeat(10_001)).message).toContain('(10000 rules)')
    expect(load('[[meg]]\nuse = "log"\n'.repeat(10_000)).megs).toHaveLength(10_000)
  })
})

describe('a file as people save it', () => {
  const text = 'origin = "https://a.test"\n[[meg]]\nuse = "respond"\nbody = """é\n“日本”"""\n'
  const utf16 = (source) => Buffer.from(source, 'utf16le')
  it.each([
    ['with a BOM', Buffer.from(`\ufeff${text}`)],
    ['with a BOM, as text', `\ufeff${text}`],
    ['with CRLF', Buffer.from(text.replaceAll('\n', '\r\n'))],
    ['with CR', Buffer.from(text.replaceAll('\n', '\r'))],
    ['as UTF-16LE', utf16(`\ufeff${text}`)],
    ['as UTF-16BE', utf16(`\ufeff${text}`).swap16()],
    ['as UTF-16 with no BOM', utf16(text)],
  ])('loads %s', (_, content) => {
    const { settings, megs } = load(content)
    expect([settings.origin, megs[0].options.body]).toEqual(['https://a.test', 'é\n“日本”'])
  })
})

it.each(['use = "replace"\npairs = { a = "b" }', 'use = "headers"\nset = { a.b = "1" }'])(
  'names a table where none belongs: %j',
  (rule) => expect(() => loadRules(`[[meg]]\n${rule}`, { registry })).toThrow(/megway\.toml:3:.*found a table/s),
)

it('takes a limit as a size or as bytes', () => {
  const load = (text) => loadRules(text, { registry }).settings
  expect(load('bodyLimit = "2 MB"\nisolateLimit = 4096')).toMatchObject({
    bodyLimit: 2 * 1024 * 1024,
    isolateLimit: 4096,
  })
  expect(() => load('bodyLimit = "much"')).toThrow('a size such as "8 MB"')
})
