import { replace } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { describe, expect, it } from 'vitest'
import { carriedBy, counted, flight, inliners } from '../../support/flight.ts'
import { typed } from '../../support/messages.ts'

// In these texts ACME stands for a name that must change, and Acme for one that must stay.
const NAME = 'Zénith Works'
const options = { in: 'text', scripts: true, pairs: [['Acme', NAME]] }
const before = (text) => text.replaceAll('ACME', 'Acme')
const after = (text, name = NAME) => text.replaceAll('ACME', name)
const IN_SCRIPT = 'Z\\u00e9nith Works'
const check = (type, text, name, more = {}) =>
  testMeg(replace({ ...options, ...more }), { origin: typed(type, before(text)), expect: after(text, name) })

describe.each([false, true])('with scripts = %s, what a form or an editor sends back stays', (scripts) => {
  it.each([
    '<textarea>Acme</textarea>ACME',
    '<input value="Acme"><button value="Acme">ACME</button>',
    '<select><option>Acme<option value=a>ACME<option><b>Acme</b></select>ACME',
    '<div contenteditable><p>Acme <b>Acme</b></div>ACME<p contenteditable=false>ACME',
    '<div class="hidden" id="inline_1"><div class="post_title">Acme</div></div>ACME',
  ])('%s', (page) => check('text/html', page, NAME, { scripts }))
})

describe('a script', () => {
  it.each([
    // biome-ignore lint/suspicious/noTemplateCurlyInString: this is a script's source
    'a("ACME", \'By ACME.\', `ACME ${b ? `ACME` : {c: "ACME"}.c} ACME`, x ? "ACME" : "ACME")',
    'class Acme {}; window.Acme = { Acme, "Acme": 1, b: 2, "Acme x"() {} }; a["Acme"]; "Acme" in a; return["ACME"]',
    '/* "Acme" */ // it\'s "Acme"\n a = /"Acme[/"]/.test(b) / 2 + "ACME" / c; if (a(b)) /\'/.test("ACME")',
    'a(b, // why\n /\'/, "ACME", c /* , */ / 2, "ACME" / d)',
    'x={}/2;y="/";show("Welcome to ACME")',
    'import a from "Acme"; import("Acme"); localStorage.getItem("Acme"); e.setAttribute("class", "a Acme")',
    'a("https://Acme.test/Acme", "/Acme", "Acme.png", "X-Acme-Id", "AcmeWidget", "a@Acme.test", ".Acme > a")',
    'a("See https://a.test/Acme or ACME-made ACMECloud, from ACME: ACME\'s (ACME)")',
    'a({ className: "a Acme", id: "Acme", type: "Acme", title: "ACME" }, b.type === "Acme", "Acme" === b.kind)',
    'j("option", { children: "Acme" }); j("option", { value: "Acme", children: "ACME" }); h("textarea", null, "Acme")',
    'j("input", { name: "Acme", defaultValue: "Acme news", placeholder: "ACME" })',
    't(`<h1 class="Acme" title="ACME">ACME</h1><textarea>Acme</textarea><option>Acme</option>ACME`)',
    'a("one\\nACME\\u00e9 \\"ACME\\" \\\\", "ACME")',
  ])('%s', (script) => check('text/javascript', script, IN_SCRIPT))

  it('is matched through its escapes, and gets a replacement that fits any quotes', () =>
    testMeg(replace({ ...options, pairs: [['A&B Co', '"\'`${</script>']] }), {
      origin: typed('text/javascript', 'a("x \\u0041\\x26B\\nCo \\/")'),
      expect: 'a("x \\"\\u0027\\u0060\\u0024\\u007b\\u003c/script> \\/")',
    }))

  it('goes on after a string that is too long to hold', () =>
    check('text/javascript', `a("Acme ${'x\\" '.repeat(300_000)}", "ACME")`, IN_SCRIPT))
})

describe('JSON', () => {
  it.each([
    '{"Acme":"ACME","name":"ACME","list":["ACME",{"n":1e3,"t":"by ACME"}],"id":"Acme","slug":"Acme","ids":["Acme"]}',
    '{"content":{"raw":"<p>Acme</p>","rendered":"<p class=\\"Acme\\">ACME<\\/p>"},"link":"http:\\/\\/a.test\\/Acme"}',
    '{"defaultValues":{"title":"Acme news"},"field":{"name":"a","value":"Acme news"},"value":"Acme","v":{"value":"ACME news"}}',
    '{"text":"if (node.isAcmeDom) run(useAcme, $Acme, new AcmeClient(a)) // by ACME","more":"私はACMEが好き"}',
    '{"body":"{\\"id\\":\\"Acme\\",\\"title\\":\\"ACME\\"}"}',
    '{"login":"Log in to ACME","from":"ACME","text":"_ACME_ wins","class":"a b Acme","path":"a b/c Acme d"}',
    '{"content":"<!DOCTYPE html><p>Acme","section":"<p data-parsoid=1>Acme","post":"<!-- wp:paragraph --><p>Acme"}',
    '[{"slug":1,"title":2},"Acme","ACME news"]',
    '[{"_1":2,"_3":4,"_5":6},"Acme",1,"slug","Acme x","title","ACME news"]',
  ])('%s', (json) => check('application/json', json))

  it('in an event stream', () => check('text/event-stream', 'event: Acme\ndata: {"a":"ACME"}\n\ndata: 5" Acme\n\n'))
  it('goes on after a string that is too long to hold', () =>
    check('application/json', `["Acme ${'x\\" '.repeat(300_000)}","ACME"]`))

  it('that an editor asks for stays whole', () =>
    testMeg(replace(options), {
      request: '/wp-json/wp/v2/settings?context=edit',
      origin: typed('application/json', '{"title":"Acme"}'),
      expect: '{"title":"Acme"}',
    }))

  it("gets no markup from a visitor's text", () =>
    testMeg(replace({ ...options, pairs: [['Acme', '%{query.q}']] }), {
      request: '/?q=<img%20src=x>',
      origin: typed('application/json', '["Acme"]'),
      expect: '["img src=x"]',
    }))
})

describe('flight data', () => {
  const element = (tag, props, key = null) => ['$', tag, key, props]
  const data = (spell) =>
    flight(
      '2:I["Acme",[],"Acme"]\n',
      counted(1, spell('<p id="Acme">By ACME</p>')),
      spell(
        `0:${JSON.stringify({ c: ['', 'Acme'], f: [['slug', 'Acme'], element('h1', { children: 'ACME' }, 'Acme')] })}\n`,
      ),
      spell(
        `3:${JSON.stringify([
          element('$L2', { note: { title: 'ACME news' }, value: 'Acme news', symbol: '$SAcme x', price: '$$5 ACME' }),
          element('input', { name: 'Acme', value: 'Acme news', 'data-a': 'Acme', placeholder: 'ACME' }),
          element('option', { children: 'Acme' }),
          element('option', { value: 'Acme', children: 'ACME' }),
          element('div', { contentEditable: true, children: element('p', { children: 'Acme' }) }),
        ])}\n`,
      ),
    )

  it('as a response', () =>
    testMeg(replace(options), { origin: typed('text/x-component', data(before)), expect: { body: data(after) } }))

  it.each(Object.entries(inliners))('inline from %s', async (_, inline) => {
    const origin = [data(before).subarray(0, 45), data(before).subarray(45)]
      .map((chunk) => `<script>${inline(chunk)}</script>`)
      .join('')
    const { text } = await testMeg(replace(options), { origin })
    expect(`${carriedBy(text.split('</script>'))}`).toBe(`${data(after)}`)
  })

  it('does not take a replacement for a reference', () =>
    testMeg(replace({ ...options, pairs: [['€', '$']] }), {
      origin: typed('text/x-component', '1:["€5"]\n'),
      expect: '1:["$$5"]\n',
    }))
})

describe('a page', () => {
  it.each([
    '<title>ACME</title><meta name="description" content="ACME"><meta name="id" content="Acme"><img alt="ACME" id=Acme>',
    '<p>ACME is at https://Acme.test/</p><script type="application/json">{"a":"ACME is at https://Acme.test/"}</script>',
    '<dd>ACME</dd><script type="application/json">{"label":"Brand","value":"ACME"}</script>',
    '<div data-page="{&quot;id&quot;:&quot;Acme&quot;,&quot;a&quot;:&quot;ACME&quot;}"></div>',
    '<input value="Acme a"><textarea>Acme b</textarea>ACME b<script type="application/json">["Acme a","ACME b"]</script>',
  ])('%s', (page) => check('text/html', page))

  it('has its inline scripts edited', () => check('text/html', '<script>Acme.a = "ACME"</script>', IN_SCRIPT))

  it("loses the hashes of its own scripts, and keeps the others'", async () => {
    const page = (hash, attribute) =>
      `<script src="/a.js"${attribute}></script><link rel=modulepreload href=b.js${attribute}>` +
      `<script src="https://cdn.test/a.js" integrity="${HASH}"></script><link rel=stylesheet href=a.css integrity="${HASH}">` +
      `<script type=importmap>{"integrity":{"/a.js":"${hash}","https://cdn.test/a.js":"${HASH}"}}</script>` +
      `<script>r.sriHashes={12:"${hash}"};j("script",{src:"https://cdn.test/a.js",integrity:"${HASH}"})</script>` +
      `<script>${inliners['Next.js'](flight(`1:["$","script",null,{"src":"/a.js","integrity":"${hash}"}]\n`))}</script>`
    const HASH = `sha256-${'a'.repeat(43)}=`
    await testMeg(replace(options), {
      origin: {
        body: page(HASH, ` integrity="${HASH}"`),
        headers: { link: `</a.js>; rel=modulepreload; integrity="${HASH}"` },
      },
      expect: { body: page('', ''), headers: { link: '</a.js>; rel=modulepreload' } },
    })
  })

  it('keeps its 304', async () => {
    const meg = replace(options)
    const origin = (request) => ({
      ...(request.headers.get('if-none-match')?.includes('"1"') ? { status: 304 } : { body: 'a("Acme")' }),
      headers: { 'content-type': 'text/javascript', etag: '"1"' },
    })
    const { headers } = await testMeg(meg, { origin })
    const again = await testMeg(meg, { request: { headers: { 'if-none-match': headers.get('etag') } }, origin })
    expect([again.status, again.originRequests.length]).toEqual([304, 1])
  })
})

describe('changed data that comes back', () => {
  const NEW = 'Zénith & Sons'
  // Each call makes the rule afresh, as another isolate would.
  const meg = () => replace({ ...options, ignoreCase: true, pairs: [['Acme', NEW]] })
  const stored = {
    title: 'ACME news',
    company: 'Acme',
    body: 'Only one thing matters at Acme, and that is the anvil.',
    html: '<p>By Acme</p>',
  }
  const load = async () =>
    JSON.parse((await testMeg(meg(), { origin: typed('application/json', JSON.stringify(stored)) })).text)
  const sent = async (request) => (await testMeg(meg(), { request })).originRequests[0]
  const sentJson = async (value, type = 'application/json') =>
    JSON.parse((await sent(typed(type, JSON.stringify(value)))).text)

  it('reaches the origin as it was', async () => {
    const shown = await load()
    expect(JSON.stringify(shown)).not.toMatch(/acme/i)
    expect(await sentJson(shown)).toEqual(stored)
    expect(await sentJson([shown.company, shown], 'text/plain')).toEqual(['Acme', stored])
    const form = await sent(typed('application/x-www-form-urlencoded', `a=%zz&${new URLSearchParams(shown)}`))
    expect(Object.fromEntries(new URLSearchParams(form.text))).toEqual({ a: '%zz', ...stored })
    const parts = (title) =>
      `--b\r\nContent-Disposition: form-data; name="1_title"\r\n\r\n${title}\r\n--b\r\nContent-Disposition: form-data; name="f"; filename="a"\r\n\r\n${shown.title}\r\n--b--\r\n`
    expect((await sent(typed('multipart/form-data; boundary=b', parts(shown.title)))).text).toBe(parts(stored.title))
    const name = encodeURIComponent(NEW)
    expect((await sent(`/brands/${name}?company=${name}&a=b+c`)).url).toBe(
      'https://origin.test/brands/Acme?company=Acme&a=b+c',
    )
  })

  it('does so with the edits that a visitor has made around it', async () => {
    const { title, company, body } = await load()
    expect(
      await sentJson({ title: `${title} 2`, company: `${company} Ltd`, body: body.replace('thing matters', 'counts') }),
    ).toEqual({
      title: 'ACME news 2',
      company: 'Acme Ltd',
      body: 'Only one counts at Acme, and that is the anvil.',
    })
  })

  it('does so when an editor has written its markup anew', async () => {
    const { html } = await load()
    expect(await sentJson([html.replace('<p>', '<p class="a"><b>')])).toEqual(['<p class="a"><b>By Acme</p>'])
  })

  it('is told from the new name that a visitor types', async () => {
    const { body } = await load()
    const typedIn = { title: NEW, note: `Greetings from ${NEW}`, password: `${NEW} news` }
    expect(await sentJson(typedIn)).toEqual(typedIn)
    expect(await sentJson([`${body} I like ${NEW}.`])).toEqual([`${stored.body} I like ${NEW}.`])
  })
})

it('says at load what cannot work', () => {
  const all = (more) => replace({ ...options, ...more }).warnings.map(({ message }) => message)
  const warnings = (more) => all(more).slice(1)
  expect(all()).toEqual([expect.stringContaining('use in = "screen"')])
  expect(() => replace({ ...options, in: 'source' })).toThrow(/scripts.*in = "text"/)
  expect(warnings({ when: 'path=/a/*', regex: true, pairs: [['\\bAcme\\b', 'Z']] })).toEqual([])
  expect(warnings({ when: 'content-type=text/html' }).join()).toMatch(/by host or path/)
  expect(warnings({ regex: true, pairs: [['\\d{4}', 'Z']] }).join()).toMatch(/the origin stores the change/)
})
