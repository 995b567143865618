import { replace } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { typed } from '../../support/messages.ts'

const pairs = [['Acme', 'Zenith']]
const inSource = replace({ pairs })
const rebrand = replace({ pairs, in: 'text', scripts: true })

describe.each([
  ['the source', inSource],
  ['an application', rebrand],
])('in %s', (_, meg) => {
  it.each(['/a?_rsc=1', '/a?_rsc', '/RSC/R/a.txt', '/a/__next._full.txt', '/a.rsc'])('%s is flight data', (request) =>
    testMeg(meg, { request, origin: typed('text/plain', '1:T7,By Acme'), expect: '1:T9,By Zenith' }),
  )
})

it("changes Remix's deferred data", () => {
  const data = '{"title":"Acme"}\n\ndata:{"later":"By Acme"}\n\n'
  return testMeg(rebrand, { origin: typed('text/remix-deferred', data), expect: data.replaceAll('Acme', 'Zenith') })
})

it.each([
  '<trix-editor>Acme</trix-editor>',
  '<div class="a ql-editor">Acme</div>',
  '<div role="textbox">Acme</div>',
  '<div class="hidden" id="inline_1">Acme</div>',
])('leaves %s alone in data, as in a page', async (field) => {
  const [before, after] = ['Acme', 'Zenith'].map((name) => `${field}<p>${name}</p>`)
  await testMeg(rebrand, { origin: typed('text/html', before), expect: after })
  const { text } = await testMeg(rebrand, { origin: typed('application/json', JSON.stringify({ html: before })) })
  expect(JSON.parse(text)).toEqual({ html: after })
})
