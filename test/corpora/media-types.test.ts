import { detectEncoding, MediaType } from 'megway/core'
import { expect, it } from 'vitest'
import { corpusFile, corpusJson } from '../support/corpora.ts'

const cases = (name) => corpusJson('wpt-mime', name).filter((item) => typeof item === 'object')
const encodingOf = (type) => (type && detectEncoding(new Uint8Array(), type)) ?? null

it('wpt-mime: parsing and serialising', () => {
  const all = [...cases('mime-types.json'), ...cases('generated-mime-types.json')]
  expect(all).toHaveLength(955)
  for (const { input, output, encoding } of all) {
    const type = MediaType.parse(input)
    expect(type?.toString() ?? null, JSON.stringify(input)).toBe(output)
    if (encoding !== undefined) expect(encodingOf(type), input).toBe(encoding?.toLowerCase() ?? null)
  }
})

it('wpt-mime: lists of Content-Type values', () => {
  const all = cases('content-types.json')
  expect(all).toHaveLength(20)
  for (const { contentType, mimeType, encoding } of all) {
    const type = MediaType.fromHeader(contentType.join(', '))
    expect([`${type}`, encodingOf(type)], `${contentType}`).toEqual([mimeType, encoding?.toLowerCase() ?? null])
  }
})

it('wpt-mime: the HTML, XML, JSON and JavaScript groups', () => {
  const all = cases('mime-groups.json')
  expect(all).toHaveLength(146)
  for (const { input, groups } of all) {
    const { isHtml, isXml, isJson, isJavaScript } = MediaType.parse(input)
    expect([isHtml, isXml, isJson, isJavaScript], input).toEqual(
      ['HTML', 'XML', 'JSON', 'JavaScript'].map((group) => groups.includes(group)),
    )
  }
})

it('html5lib-encoding', () => {
  const all = ['tests1.dat', 'tests2.dat', 'test-yahoo-jp.dat'].flatMap((name) => [
    ...corpusFile('html5lib-encoding', name)
      .toString('latin1')
      .matchAll(/#data\n(.*?)\n#encoding\n(\S+)/gs),
  ])
  expect(all).toHaveLength(82)
  const wrong = all.filter(
    ([, data, label]) =>
      (detectEncoding(Buffer.from(data, 'latin1'), MediaType.parse('text/html')) ?? 'windows-1252') !==
      new TextDecoder(label).encoding,
  )
  expect(wrong.map(([, data, label]) => `${label}: ${data.slice(-200)}`)).toEqual([])
})
