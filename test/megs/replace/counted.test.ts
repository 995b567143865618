import { replace } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { carriedBy, counted, flight, inliners } from '../../support/flight.ts'
import { typed } from '../../support/messages.ts'

const rows = (name) =>
  flight(
    counted(1, `by ${name}`),
    counted(2, flight([0xff], 'Acme\n'), 'o'),
    `0:${JSON.stringify([`${name}!`, '$1'])}\n`,
  )
const scriptsOf = (page) => Array.from(page.matchAll(/<script>(.*?)<\/script>/gs), ([, script]) => script)

describe.each([
  ['a literal', { pairs: [['Acme', 'Zénith Works']] }, 'Zénith Works'],
  ['a regular expression', { regex: true, pairs: [['A(cme)', 'é$1']] }, 'écme'],
  ['a replacement with quotes', { pairs: [['Acme', '"Z"']] }, '"Z"'],
  ['a field', { pairs: [['Acme', '%{host}']] }, 'example.com'],
])('flight data under %s', (_, options, name) => {
  const meg = replace(options)

  it('keeps its counts as a response', () =>
    testMeg(meg, { origin: typed('text/x-component', rows('Acme')), expect: { body: rows(name) } }))

  it("keeps its counts as a static export's file", () =>
    testMeg(meg, { request: '/a.txt?_rsc=1', origin: typed('text/plain', rows('Acme')), expect: { body: rows(name) } }))

  it.each(Object.entries(inliners))('keeps its counts inline from %s, over several scripts', async (_, inline) => {
    const data = rows('Acme')
    const scripts = [data.subarray(0, 10), data.subarray(10, 14), data.subarray(14, 23), data.subarray(23)].map(inline)
    const origin = `<p>Acme é${scripts.map((script) => `<script>${script}</script><i>Acme</i>`).join('')}`
    const { text } = await testMeg(meg, { origin })
    expect(carriedBy(scriptsOf(text))).toEqual(rows(name))
    expect(text.replace(/<script>.*?<\/script>/gs, '')).toBe(`<p>${name} é${`<i>${name}</i>`.repeat(4)}`)
  })
})

describe('flight data in a page', () => {
  const page = (row) => `<script>${inliners['Next.js'](flight(row))}</script>`

  it('is matched as the page spells it', () =>
    testMeg(
      replace({
        pairs: [
          ['\\"beta\\":false', '\\"beta\\":true'],
          ['</p>', '<hr></p>'],
        ],
      }),
      {
        origin: page('0:{"beta":false,"html":"</p>"}\n'),
        expect: page('0:{"beta":true,"html":"</p>"}\n'),
      },
    ))

  it("keeps a visitor's text inside its string", async () => {
    const { text } = await testMeg(replace({ pairs: [['Acme', '%{query.q}']] }), {
      request: `/?q=${encodeURIComponent('$L1","x":"</script>\\')}`,
      origin: page('0:{"a":"Acme"}\n'),
    })
    expect(JSON.parse(`${carriedBy(scriptsOf(text))}`.slice(2))).toEqual({ a: 'L1,x:/script' })
  })

  it('is found in templates too', () =>
    testMeg(replace({ pairs: [['Acme', 'é']] }), {
      origin: '<template data-next-flight="[1,&quot;1:T4,Acme&quot;]"></template>',
      expect: '<template data-next-flight="[1,&quot;1:T2,é&quot;]"></template>',
    }))

  it('is plain text where a page only speaks of it', () =>
    testMeg(replace({ pairs: [['Acme', 'Z']] }), {
      origin: '<pre>self.__next_f.push([1,"Acme"]) Acme</pre><script>Acme</script>__next_f.push([ Acme',
      expect: '<pre>self.__next_f.push([1,"Z"]) Z</pre><script>Z</script>__next_f.push([ Z',
    }))
})

describe('other formats that state their lengths', () => {
  const meg = replace({ pairs: [['Acme', 'Zénith']] })

  it("ASP.NET's partial page", () =>
    testMeg(meg, {
      request: { headers: { 'x-microsoftajax': 'Delta=true' } },
      origin: typed('text/plain', '1|#||4|9|updatePanel|p|Acme|Acme|0|asyncPostBackTimeout|||'),
      expect: '1|#||4|13|updatePanel|p|Zénith|Zénith|0|asyncPostBackTimeout|||',
    }))

  it("Socket.IO's polling", () =>
    testMeg(meg, {
      request: '/socket.io/?EIO=3&transport=polling',
      origin: typed('text/plain', '10:42["Acme"]1:3'),
      expect: '12:42["Zénith"]1:3',
    }))

  it("SolidStart's server functions", () =>
    testMeg(meg, {
      origin: typed('text/javascript', ';0x00000008;"éAcme";0x00000001;1', { 'x-serialized': 'true' }),
      expect: ';0x0000000b;"éZénith";0x00000001;1',
    }))

  it('a body that proves to be none of them', async () => {
    await testMeg(meg, { request: '/?EIO=3', origin: typed('text/plain', 'ok Acme'), expect: 'ok Zénith' })
    await testMeg(meg, { origin: typed('text/x-component', '<a>\nAcme'), expect: '<a>\nZénith' })
  })
})
