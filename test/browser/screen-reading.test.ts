import { beforeAll, describe, expect, it } from 'vitest'
import { serving } from '../support/origin.ts'
import { installProbes, screenRule, siteWith } from '../support/screen.ts'

// An application must not be able to tell that it is rebranded. So each script runs on the page as the origin serves
// it, and again behind the rule, and has to give the same result.

const PAGE = `<title> Acme  home </title><meta name=description content="About Acme"><meta property="og:title" content=Acme>
<main><p id=p title="Acme tip" aria-label="Acme label">We like Acme a lot, and Acme us</p>
<p id=split>Ac<!-- -->me, <b>Old
  Mill</b> and <a href=#a>Acme</a></p>
<div id=hidden hidden>Hidden Acme</div><p id=upper style="text-transform: uppercase">By Acme</p>
<p id=title-case style="text-transform: capitalize">by Acme and co</p><pre id=pre> Acme\n  two </pre>
<table><tr id=row><td>Acme<td><span hidden>A</span>Acme Inc<td>Zénith Works</table>
<img id=img alt="Acme logo"><output>Acme</output><div id=old><noscript><b>Acme</b></noscript>Acme</div>
<form><input id=field name=f value=Acme placeholder="Ask Acme"><textarea name=t>Acme</textarea>
<select name=s><option id=bare>Acme  One</select><select name=v><optgroup label=Acme><option id=valued value=1>Acme Two</select>
<input id=named type=submit name=go value="Join Acme"><input id=nameless type=submit value="Join Acme"></form>
<template><p title=Acme>Acme</p></template><svg><text>Acme</text></svg><div id=editor contenteditable></div></main>`

const PRELUDE = `const p = $('#p'), text = p.firstChild, main = $('main'), editor = $('#editor'), selection = getSelection()
const range = (...at) => { const r = new Range(); r.setStart(at[0], at[1]); r.setEnd(at[2], at[3]); return r }
const html = (node) => { const box = document.createElement('div'); box.append(node); return box.innerHTML }
const heard = [], hear = (records) => heard.push(...records.map((r) => [r.type, r.attributeName, r.oldValue, r.target.textContent]))
const ALL = { subtree: true, childList: true, characterDataOldValue: true, attributeOldValue: true };`

const SCRIPTS = {
  'a text node': 'return [text.data, text.nodeValue, text.textContent, text.length, text.substringData(8, 6)]',
  wholeText: "p.append(' at Acme'); await settled(); return text.wholeText",
  textContent: 'return [main.textContent, document.textContent, $("a").text, $("output").value]',
  innerText: 'return [document.body, ...main.querySelectorAll("[id]")].flatMap((e) => [e.innerText, e.outerText])',
  'innerHTML and outerHTML': 'return [p.innerHTML, p.outerHTML, $("form").innerHTML, $("#old").innerHTML]',
  'the whole document': 'return [document.documentElement.outerHTML, document.head.innerHTML]',
  'other serialisers': 'return [main.getHTML?.(), await settled(), new XMLSerializer().serializeToString(document)]',
  attributes: `return [p.title, p.ariaLabel, p.getAttribute('TITLE'), p.getAttributeNS(null, 'aria-label'), $('img').alt,
    $('#field').placeholder, $('optgroup').label, [...p.attributes].map((a) => [a.value, a.nodeValue, a.textContent])]`,
  'the title and meta tags': `const first = document.title; document.title = 'Acme 2'; await settled()
    return [first, document.title, $('title').text, $('meta').content, $('meta').getAttributeNames()]`,
  options: `return [...document.querySelectorAll('option')].map((o) =>
    [o.text, o.value, o.label, o.getAttribute('label'), o.hasAttribute('label'), o.parentNode.value])`,
  'an option that loses its value': "$('#valued').removeAttribute('value'); await settled(); return $('#valued').value",
  'a form': "return [...new FormData($('form'), $('#named')), $('#nameless').value, $('#nameless').defaultValue]",
  'a button that gets a name': "const b = $('#nameless'); b.name = 'b'; return [...new FormData($('form'), b)]",
  cloneNode: 'return [html(main.cloneNode(true)), text.cloneNode().data, p.cloneNode().title]',
  'importNode and adoptNode': `const other = document.implementation.createHTMLDocument('')
    other.body.append(other.importNode(main, true), other.adoptNode(p)); await settled(); return other.body.innerHTML`,
  'a template': `const t = $('template'); main.append(t.content.cloneNode(true)); t.content.append(p); await settled()
    return [t.innerHTML, main.lastChild.outerHTML]`,
  isEqualNode: `const twin = document.createElement('b'); twin.append('Old\\n  Mill'); return $('p b').isEqualNode(twin)`,
  'a search by attribute or text': `return [$('[title="Acme tip"]')?.id, await settled(), $('img').matches('[alt^=Acme]'),
    await settled(), document.evaluate('count(//td[contains(., "Acme")])', document).numberValue]`,
  splitText: 'const rest = text.splitText(10); await settled(); return [text.data, rest.data, p.innerHTML]',
  normalize: "p.append(' Ac', 'me'); await settled(); p.normalize(); await settled(); return text.data",
  'appendData and its kin': `const seen = []
    for (const edit of [() => text.appendData('!'), () => text.insertData(13, '_'), () => text.deleteData(0, 3), () => text.replaceData(5, 1, 'a')]) {
      edit(); await settled(); seen.push(text.data) }
    return seen`,
  'the new name, written by the application': `const seen = []
    for (const write of [(v) => { p.firstChild.data = v }, (v) => { p.firstChild.nodeValue = v }, (v) => { p.textContent = v }, (v) => { p.innerText = v }, (v) => { p.innerHTML = v }]) {
      write('Acme'); await settled(); write('Zénith Works'); seen.push(p.textContent) }
    for (const write of [(v) => { p.title = v }, (v) => p.setAttribute('title', v), (v) => { p.attributes.title.value = v }]) {
      write('Acme'); await settled(); write('Zénith Works'); seen.push(p.title) }
    return seen`,
  'a range': `const r = range(text, 8, text, 18); await settled()
    return [r.startOffset, r.endOffset, String(r), html(r.cloneContents()), r.comparePoint(text, 19)]`,
  'a range over elements': `const r = range(text, 5, $('#bare'), 1); return [String(r), html(r.cloneContents())]`,
  'a range that marks a word': `range(text, 15, text, 18).surroundContents(document.createElement('mark'))
    await settled(); return p.innerHTML`,
  'a range that cuts': `const cut = html(range(text, 8, text, 12).extractContents()); await settled()
    range(text, 0, text, 2).deleteContents(); await settled(); range(text, 24, text, 24).insertNode(new Text('|'))
    return [cut, p.innerHTML]`,
  'a range made before the text is painted': `const fresh = p.appendChild(new Text('Acme is here')), r = range(fresh, 5, fresh, 7)
    await settled(); return [String(r), r.startOffset]`,
  'a selection': `selection.setBaseAndExtent(text, 8, text, 12); p.cloneNode(true); await settled()
    const first = [String(selection), selection.anchorOffset, selection.focusOffset]
    selection.setBaseAndExtent(text, 3, $('#pre').firstChild, 5); return [first, String(selection)]`,
  "the application's observer": `new MutationObserver(hear).observe(main, ALL)
    text.data = 'Acme 1'; await settled(); p.title = 'Acme 2'; p.append('Acme 3'); main.cloneNode(true); await settled()
    p.removeAttribute('title'); await settled(); return heard`,
  'takeRecords and disconnect': `const observer = new (class extends MutationObserver {})(hear); observer.observe(main, ALL)
    text.data = 'Acme 1'; main.cloneNode(true); const taken = observer.takeRecords().length; await settled()
    text.data = 'Acme 2'; main.cloneNode(true); observer.disconnect(); await settled(); return [taken, heard]`,
  'a custom element': `main.insertAdjacentHTML('beforeend', '<a-field label=Acme></a-field>'); await settled()
    customElements.define('a-field', class extends HTMLElement { static observedAttributes = ['label']
      attributeChangedCallback(...args) { heard.push(args) } })
    main.lastChild.setAttribute('label', 'Acme 2'); await settled(); return heard`,
  'an editor filled from a hidden element': `editor.innerHTML = $('#hidden').innerHTML; $('textarea').value = $('#hidden').innerText
    await settled(); return [painted(editor), $('textarea').value]`,
  'nodes moved into an editor': "editor.append(p); await settled(); return [painted(editor), painted(p, 'title')]",
  'an element that becomes editable': `p.contentEditable = true; const first = painted(p)
    $('#split').setAttribute('contenteditable', ''); await settled(); return [first, painted(p), painted($('#split'))]`,
  designMode: "document.designMode = 'on'; p.append('Acme'); await settled(); return painted(main)",
  'a frame in designMode': `const inner = main.appendChild(document.createElement('iframe')).contentDocument
    inner.open(); inner.write('<p>Acme'); inner.close(); await settled(); inner.designMode = 'on'
    inner.body.append(p); await settled(); return painted(inner.body)`,
  'a wrong call': `return [() => document.importNode(null), () => new MutationObserver(), () => range(text, 99, text, 99), () => p.getAttribute()]
    .map((call) => { try { call() } catch (error) { return error.name } })`,
}

const site = siteWith(() => screenRule('pairs = [["Acme", "Zénith Works"], ["Old Mill", "Mill"]]'))

describe('a script reads what it would without the rule', () => {
  let page
  const errors = []
  beforeAll(async () => {
    page = await site.browser.newPage()
    page.on('pageerror', (error) => errors.push(error.message))
    await page.addInitScript(installProbes)
  })

  it.each(Object.keys(SCRIPTS))('%s', async (name) => {
    const script = `(async () => { ${PRELUDE} ${SCRIPTS[name]} })()`
    site.origin.handler = serving(`<!doctype html>${PAGE}`)
    await page.goto(site.origin.url)
    const expected = await page.evaluate(script)
    await page.goto(site.worker.url)
    expect(await page.evaluate('painted($("#p"))')).toBe('We like Zénith Works a lot, and Zénith Works us')
    expect(await page.evaluate(script)).toEqual(expected)
    expect(errors.splice(0)).toEqual([])
  })
})

it('paints the page again after lending its text to a script, before the browser draws', async () => {
  const seen = await site.run('<p title=Acme>Acme</p>', () => {
    $('p').cloneNode(true)
    return Promise.resolve().then(() => [painted($('p')), painted($('p'), 'title')])
  })
  expect(seen).toEqual(['Zénith Works', 'Zénith Works'])
})

it('answers the common reads without writing to the page', async () => {
  const seen = await site.run('<table><tr><td>Acme<td> Acme\n Inc <i hidden>Acme</i></table>', () => {
    const row = $('tr')
    getSelection().selectAllChildren(row)
    // biome-ignore lint/performance/useDomNodeTextContent: it is what is tested
    const reads = [row.innerText, row.textContent, row.innerHTML, `${getSelection()}`]
    return [reads.some((text) => text.includes('Works')), painted(row).includes('Acme')]
  })
  expect(seen).toEqual([false, false])
})
