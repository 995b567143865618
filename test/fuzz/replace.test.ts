import { TextSearch, whySlow } from 'megway'
import { expect } from 'vitest'
import { parseAst } from 'vitest/node'
import { jsonEditor } from '../../megs/replace/application/json.ts'
import { Rewording } from '../../megs/replace/application/rewording.ts'
import { scriptEditor } from '../../megs/replace/application/script.ts'
import { inPage } from '../../megs/replace/source/flight.ts'
import { FRAMINGS, inFrames } from '../../megs/replace/source/frames.ts'
import { cluesTo } from '../../megs/replace/text/phrases.ts'
import { replacer } from '../../src/body/search/replace.ts'
import { fuzz } from '../support/fuzz.ts'
import { owner } from '../support/megs.ts'

const NAME = 'Zé "\'`${\\</script>'
const clues = cluesTo(['Acme'], {})
const everyMatch = (text) =>
  Array.from(text.matchAll(/Acme/g), ({ index }) => ({ start: index, end: index + 4, text: NAME }))
const rewording = () => new Rewording(everyMatch, clues, 'https://a.test/', owner().tally, () => {})
const through = (step, chunks) => chunks.map((chunk) => step(chunk, false)).join('') + step('', true)

function attempt(work) {
  try {
    return work()
  } catch {
    return undefined
  }
}

const inString = ['Acme', 'Ac', 'me', ' ', '\\', '\\u0041', '\\n', '\n', 'é', '<p>', '</p>', '&amp;', ' '.repeat(40)]
const script = [
  ...['"', "'", '`', '${', '}', '{', '/', '//', '/*', '*/', '[', ']', '(', ')', ',', ';', '+', '=', '?', ':', '$'],
  ...['a', 'id:', 'return ', 'if(a)', 'a++', '"Acme"', "'Acme'", '`Acme`', 'a}Acme`', '/"/', "/[/']/g", 'a/2'],
]

fuzz('a script is edited alike under any chunking', { fragments: [...inString, ...script] }, (source, cut) => {
  expect(through(rewording().script(), cut(source))).toBe(rewording().script()(source, true))
})

const CLUES = ['Acme', 'ACME', '\u0141cme', 'xy', '0z', '\\', 'x', 'u00', '4', 'y', 'z', ' ']

fuzz('a long text has the clues that a short one would', { fragments: CLUES }, (source) => {
  const text = ' '.repeat(5000) + source
  const clues = cluesTo(['Acme', 'xy', '0z'], { ignoreCase: source.length % 2 === 0 })
  const along = clues.along(text)
  for (let from = 4999; from <= text.length; from++) expect(along(from)).toBe(clues(text, from))
})

/** A script's tree as text, with the name in each string value spelt one way. Undefined if it is not a script. */
const treeOf = (source) =>
  attempt(() =>
    JSON.stringify(parseAst(`function f(){${source}\n}`), (key, value) => {
      if (['start', 'end', 'raw', 'directive'].includes(key)) return undefined
      if (typeof value === 'bigint') return `${value}`
      return typeof value === 'string' && ['value', 'cooked'].includes(key) ? value.replaceAll(NAME, 'Acme') : value
    }),
  )

fuzz(
  'only the strings of a script change',
  { fragments: [...inString, ...script], longest: 8, runs: 3000 },
  (source) => {
    const tree = treeOf(source)
    if (tree) expect(treeOf(scriptEditor(everyMatch, clues)(source, true))).toBe(tree)
  },
)

const json = ['"', '{', '}', '[', ']', ',', ':', '1', '2', '"Acme"', '"id":', '"_1":', '"a":', '["$","p",null,', '\\"']

fuzz('JSON is edited alike under any chunking', { fragments: [...inString, ...json] }, (source, cut) => {
  expect(through(rewording().json(), cut(source))).toBe(rewording().json()(source, true))
})

fuzz('each value of JSON changes, and no key', { fragments: [...inString, '"', '|'] }, (source, cut) => {
  const document = (edit) => source.split('|').map((text) => ({ [text]: [edit(text), { a: edit(text) }] }))
  const edited = through(jsonEditor(everyMatch, clues), cut(JSON.stringify(document(String))))
  expect(JSON.parse(edited)).toEqual(document((text) => text.replaceAll('Acme', () => NAME)))
})

const search = new TextSearch(['Acme'])
const body = { replacer: (search, replacements) => replacer(search, replacements, undefined, owner()) }
const counted = [
  ...['Acme', 'é', '😀', '1:T4,', '4:', '|', '4|a|b|', ';0x00000004;', '\\n', '"', '"])</script>', '</script>'],
  ...['self.__next_f.push([1,"', '(self.__FLIGHT_DATA||=[]).push("', '")</script>', 'data-next-flight="', '[1,&quot;'],
]

fuzz('counted formats are edited alike under any chunking', { fragments: counted }, (source, cut) => {
  const pairs = { body, search, finds: ['Acme'], regex: false, replacements: ['Zé'], pieces: () => ['Zé'] }
  const framed = FRAMINGS.map((framing) => () => inFrames(framing, () => body.replacer(search, ['Zé'])))
  // A text step is never given half a character.
  const chunks = cut([...source]).map((characters) => characters.join(''))
  for (const step of [() => inPage(pairs), ...framed]) {
    expect(attempt(() => through(step(), chunks))).toBe(attempt(() => step()(source, true)))
  }
})

const regex = [
  ...['a', 'b', '.', '\\w', '[^b]', '😀', '\\-', '\\b', '^', '$', '\\1', '|', '*', '+', '?', '{2}', '{2,}', '{', ']'],
  ...['(', ')', '(?:', '(?=', '(?!', '(?<=', '(?<n>', '(?i:', '(a)', '(?:ab|b)', '\\p{L}', '\\u{61}'],
]
const TEXTS = ['', 'ab', `${'a'.repeat(45)}b😀a`, `b${'😀'.repeat(40)}-ab\n${'ab'.repeat(25)}`]

fuzz('a regular expression finds what the engine alone finds', { fragments: regex, longest: 7 }, (pattern, cut) => {
  const own = attempt(() => new RegExp(pattern, 'gu')) ?? attempt(() => new RegExp(pattern, 'g'))
  if (!own || /many ways/.test(whySlow(pattern) ?? '')) return
  const search = new TextSearch([pattern], { regex: true, maxLength: 200 })
  // Outside Unicode mode the engine also stops inside a character.
  for (const text of own.unicode ? TEXTS : TEXTS.map((text) => text.replaceAll('😀', 'é'))) {
    const found = Array.from(text.matchAll(own), (groups) => [groups.index, ...groups])
    if (found.some(([index]) => /[\udc00-\udfff]/.test(text[index] ?? ''))) continue
    expect([...search.matches(text)].map(({ start, groups }) => [start, ...groups])).toEqual(found)
    const chunks = cut([...text.repeat(4)]).map((characters) => characters.join(''))
    const streamed = attempt(() => through(replacer(search, ['<$&>'], undefined, owner(true)), chunks))
    if (streamed && !pattern.includes('(?<=')) expect(streamed).toBe(text.repeat(4).replace(own, '<$&>'))
  }
})
