import { createHash } from 'node:crypto'
import { describe, expect, it } from 'vitest'
import { serving } from '../support/origin.ts'
import { screenRule, siteWith } from '../support/screen.ts'

const NAME = 'Zénith Works'
const at = (path, keys) => screenRule(`when = "path=${path}"\n${keys}`)

const site = siteWith(
  (origin) =>
    screenRule(`when = "!path=/own/*"\npairs = [["Acme", "${NAME}"], ["Acme Road Runner", "$& Bird"]]`) +
    at('/own/plus', 'pairs = [["Acme", "Acme Plus"]]') +
    at(
      '/own/regex',
      `regex = true\nignoreCase = true\npairs = [['\\bv(\\d)(?<rest>\\.\\d)', "$<rest>/$1$$$12$3"], ['\\p{Lu}cme', "[$&]"]]`,
    ) +
    at('/own/field', 'regex = true\npairs = [["(A)cme", "%{query.name}$1"]]') +
    at('/own/several', 'pairs = [["Acme", "Apex Co"], ["gone", ""]]') +
    at('/own/several', 'ignoreCase = true\npairs = [["co ltd", "Inc"], ["mill", "Works"]]') +
    `[[meg]]\nuse = "mount"\nat = "/app"\norigin = "${origin}"\nscripts = true\n`,
)

const paintedAndRead = () => [painted(document.body), document.body.textContent]

describe('paints', () => {
  it('text, the title, and the attributes that a reader sees', async () => {
    const page =
      await site.open(`<title>Acme</title><p>Acme <a href=/Acme class=Acme title=Acme>Acme&nbsp;Road\nRunner</a></p>
      <img alt=Acme><input value=Acme placeholder=Acme><input type=button value=Acme><select><option>Acme</select>`)
    expect(await page.title()).toBe(NAME)
    const seen = await page.evaluate(() => [
      painted($('p')),
      ...['a title', 'img alt', 'input placeholder', '[type] value', 'option label', 'a href', 'a class', 'input value']
        .map((each) => each.split(' '))
        .map(([selector, name]) => painted($(selector), name)),
    ])
    expect(seen).toEqual([`${NAME} $& Bird`, NAME, NAME, NAME, NAME, NAME, '/Acme', 'Acme', 'Acme'])
  })

  it('each change before the browser can draw it', async () => {
    const seen = await site.run('<p>a</p><select><option>a</select>', async () => {
      const p = $('p')
      const changes = [
        () => p.append(' Acme'),
        () => (p.firstChild.data = 'Acme'),
        () => (p.innerHTML = '<b>Acme</b>'),
        () => p.setAttribute('title', 'Acme'),
        () => ($('option').firstChild.data = 'Acme 2'),
      ]
      const seen = []
      for (const change of changes) {
        await new Promise(requestAnimationFrame)
        change()
        await undefined
        seen.push(painted(p))
      }
      return [...seen, painted(p, 'title'), painted($('option'), 'label')]
    })
    expect(seen).toEqual([`a ${NAME}`, `${NAME} ${NAME}`, NAME, NAME, NAME, NAME, `${NAME} 2`])
  })

  it('more changes at once than the page has elements, and the next', async () => {
    const seen = await site.run('<div></div><p>a', async () => {
      for (let row = 0; row < 600; row++) $('div').append('Acme ')
      await settled()
      $('p').append(' Acme')
      await settled()
      return [painted($('div')), painted($('p'))]
    })
    expect(seen).toEqual([`${NAME} `.repeat(600), `a ${NAME}`])
  })

  it('a name over adjacent text nodes, for as long as they are adjacent', async () => {
    const seen = await site.run('<p>by Ac<!-- -->me!</p><div></div>', async () => {
      const [p, div] = document.body.children
      const seen = [painted(p), p.lastChild.data]
      p.insertBefore(document.createElement('br'), p.lastChild)
      div.append(...'Acme '.repeat(100))
      await settled()
      seen.push(painted(p), painted(div))
      $('br').remove()
      div.childNodes[251].remove()
      await settled()
      return [...seen, painted(p), painted(div)]
    })
    const many = (count) => `${NAME} `.repeat(count)
    const whole = `by ${NAME}!`
    expect(seen).toEqual([whole, 'me!', 'by Acme!', many(100), whole, `${many(50)}Ame ${many(49)}`])
  })

  it('text that arrives in pieces, with a replacement that holds the find', async () => {
    let response
    const page = await site.open(
      (request, outgoing) => {
        if (request.url !== '/own/plus') return outgoing.end()
        response = outgoing.writeHead(200, { 'content-type': 'text/html; charset=utf-8' })
        response.write(`<!doctype html><!--${' '.repeat(4096)}--><body><script>document.write('Acme, Ac')</script>`)
      },
      { path: '/own/plus', waitUntil: 'commit' },
    )
    const shown = () => page.evaluate(() => document.body && painted(document.body.lastChild))
    await expect.poll(shown, { timeout: 20_000 }).toBe('Acme Plus, Ac')
    response.end('me, Acme')
    await page.waitForLoadState()
    expect(await shown()).toBe('Acme Plus, Acme Plus, Acme Plus')
    expect(await page.evaluate(() => document.body.lastChild.data)).toBe('Acme, Acme, Acme')
  })

  it('text that the parser appends to', async () => {
    const page = `<body><script>self.onload = async () => {
      document.open(); document.write('<p>Acme, Ac'); await settled(); document.write('me<br>'); document.close()
      await settled(); self.done = true }</script>`
    const opened = await site.open(page, { path: '/own/plus' })
    await opened.waitForFunction('self.done')
    expect(await opened.evaluate(paintedAndRead)).toEqual(['Acme Plus, Acme Plus', 'Acme, Acme'])
  })

  it.each([
    ['/own/regex', 'V1.2 xv1.2 acme', '.2/1$12$3 xv1.2 [acme]'],
    ['/own/field?name=%3C/script%3E%241%C3%A9', 'Acme', '</script>$1éA'],
    ['/own/several', 'Acme Ltd, gone Mill, Acme', 'Apex Inc,  Works, Apex Co'],
  ])('by the rules for %s', async (path, text, shown) => {
    expect(await site.run(`<body>${text}`, paintedAndRead, { path })).toEqual([shown, text])
  })

  it('a page in a legacy charset that only its meta tag names', async () => {
    const page = Buffer.from('<!doctype html><meta charset=windows-1251><body>\xc4\xe0 Acme', 'latin1')
    const seen = await site.run(serving(page, { 'content-type': 'text/html' }), paintedAndRead)
    expect(seen).toEqual([`Да ${NAME}`, 'Да Acme'])
  })

  it('a dialog', async () => {
    const page = await site.open('')
    const messages = []
    page.on('dialog', (dialog) => messages.push(dialog.message(), dialog.defaultValue()) && dialog.dismiss())
    await page.evaluate(() => prompt('Leave Acme?', 'Acme'))
    expect(messages).toEqual([`Leave ${NAME}?`, 'Acme'])
  })

  it.each(['open', 'closed'])('%s shadow roots, attached and declared', async (mode) => {
    const declared = `<a-card><template shadowrootmode=${mode}><b>Acme</b></template></a-card>`
    const page = await site.open(`<body>${declared}`)
    const seen = await page.evaluate(async (mode) => {
      const roots = []
      customElements.define(
        'a-card',
        class extends HTMLElement {
          root = roots.push(this.attachInternals().shadowRoot)
        },
      )
      const host = document.createElement('div')
      roots.push(host.attachShadow({ mode }))
      roots[1].innerHTML = '<b>Acme</b>'
      document.body.append(host)
      await settled()
      return roots.flatMap((root) => [painted(root), root.innerHTML])
    }, mode)
    expect(seen).toEqual([NAME, '<b>Acme</b>', NAME, '<b>Acme</b>'])
  })

  it('shadow roots that come from setHTMLUnsafe or a clone', async () => {
    const seen = await site.run('<main></main>', async () => {
      $('main').setHTMLUnsafe('<p><template shadowrootmode=open shadowrootclonable>Acme</template></p>')
      await settled()
      $('main').append($('p').cloneNode(true))
      await settled()
      return [...$('main').children].flatMap(({ shadowRoot }) => [painted(shadowRoot), shadowRoot.textContent])
    })
    expect(seen).toEqual([NAME, 'Acme', NAME, 'Acme'])
  })

  it('frames of its own origin, whose nodes keep their classes and their originals', async () => {
    const frames = '<iframe src=/inner></iframe><iframe srcdoc="<p>Acme"></iframe><iframe></iframe><iframe></iframe>'
    const handler = (request, response) => serving(request.url === '/' ? frames : '<p>Acme')(request, response)
    const seen = await site.run(handler, async () => {
      const [, , blank, blob] = document.querySelectorAll('iframe')
      blank.contentDocument.body.innerHTML = '<p>Acme'
      blob.src = URL.createObjectURL(new Blob(['<p>Acme'], { type: 'text/html' }))
      await new Promise((resolve) => blob.addEventListener('load', resolve))
      await settled()
      return [0, 1, 2, 3].map((index) => {
        const p = self[index].document.querySelector('p')
        const seen = [painted(p), p instanceof self[index].HTMLElement, p.firstChild instanceof self[index].Text]
        return [...seen, document.body.appendChild(p).textContent]
      })
    })
    expect(seen).toEqual(Array(4).fill([NAME, true, true, 'Acme']))
  })

  it.each(['srcdoc="<p>Acme"', 'src=/inner', ''])('a frame that may run no script, with %s', async (source) => {
    const frame = `<iframe sandbox=allow-same-origin ${source}></iframe>`
    const handler = (request, response) => serving(request.url === '/' ? frame : '<p>Acme')(request, response)
    const seen = await site.run(handler, async () => {
      const { body } = $('iframe').contentDocument
      await settled()
      const loaded = painted(body)
      body.innerHTML = '<p>Acme 2'
      await settled()
      return [loaded, painted(body), body.textContent]
    })
    expect(seen).toEqual([source && NAME, `${NAME} 2`, 'Acme 2'])
  })

  it("a form whose fields hide the form's own properties", async () => {
    const seen = await site.run('<main></main><p>', async () => {
      const fields = ['contains', 'localName', 'attributes', 'title', 'children', 'matches', 'closest', 'nodeType']
      $('main').innerHTML = `<form title=Acme>Acme${fields.map((name) => `<input name=${name}>`).join('')}</form>`
      $('p').append('Acme')
      await settled()
      return [painted($('form')), painted($('form'), 'title'), painted($('p')), $('form').getAttribute('title')]
    })
    expect(seen).toEqual([NAME, NAME, NAME, 'Acme'])
  })

  it('a pop-up that a script fills', async () => {
    const seen = await site.run('', async () => {
      const { document } = open()
      document.write('<p>Acme')
      await settled()
      return [painted(document.body), document.body.textContent]
    })
    expect(seen).toEqual([NAME, 'Acme'])
  })
})

it('leaves editors alone', async () => {
  const classes = ['CodeMirror', 'cm-editor', 'monaco-editor', 'ace_editor', 'xterm', 'ql-editor']
  const editors = [
    ...classes.map((name) => `div class=${name}`),
    'trix-editor',
    'pre aria-hidden=true',
    'div contenteditable class=ProseMirror',
    'div role=textbox',
  ]
  const page = editors.map((tag) => `<${tag} title=Acme><i title=Acme>Acme</i></${tag.split(' ')[0]}>`).join('')
  const seen = await site.run(page, () =>
    [...document.body.children].map((each) => [
      painted(each),
      painted(each.firstChild, 'title'),
      painted(each, 'title'),
    ]),
  )
  expect(seen).toEqual(editors.map(() => ['Acme', 'Acme', NAME]))
})

it('leaves the title of a style sheet, by which the browser picks the ones that apply', async () => {
  const page = `<style title=Acme>p { order: 1 }</style><p>a</p><script>document.body.offsetTop</script>
    <link rel=stylesheet title=Acme href="data:text/css,p{z-index:2}">`
  const seen = await site.run(page, () => {
    const { order, zIndex } = getComputedStyle($('p'))
    return [order, zIndex]
  })
  expect(seen).toEqual(['1', '2'])
})

describe.each(['header', 'meta'])('with a policy in a %s', (place) => {
  const OWN = 'self.ran = document.querySelector("p").innerHTML'
  const hash = `'sha256-${createHash('sha256').update(OWN).digest('base64')}'`
  it.each([
    "script-src 'nonce-abc'",
    `default-src 'none'; script-src ${hash}`,
    "script-src 'nonce-abc' 'strict-dynamic'; require-trusted-types-for 'script'; trusted-types 'none'",
  ])('runs under %s, and lets no other script in', async (policy) => {
    const meta = place === 'meta' ? `<meta http-equiv=Content-Security-Policy content="${policy}">` : ''
    const page = `${meta}<p>Acme</p><script nonce=abc>${OWN}</script><script>self.ran = 'unlisted'</script>`
    const headers = meta ? {} : { 'content-security-policy': policy }
    expect(await site.run(page, () => [painted($('p')), self.ran], { headers })).toEqual([NAME, 'Acme'])
  })
})

it('works beside mount', async () => {
  const seen = await site.run(
    '<main></main>',
    async () => {
      $('main').innerHTML = '<a href="/Acme" title="Acme">Acme</a>'
      await settled()
      const a = $('a')
      return [painted(a), painted(a, 'href'), $('main').innerHTML, a.getAttribute('href'), a.attributes.title.value]
    },
    { path: '/app/' },
  )
  expect(seen).toEqual([NAME, '/app/Acme', '<a href="/Acme" title="Acme">Acme</a>', '/Acme', 'Acme'])
})

it('gives a script the HTML that it fetches as the origin wrote it', async () => {
  const page = '<meta name=description content=Acme><p>Acme'
  expect(await site.run(page, async () => (await fetch('/file.html')).text())).toBe(`<!doctype html>${page}`)
})

it('keeps no node alive', async ({ skip }) => {
  skip(site.browser.browserType().name() !== 'chromium', 'only Chromium collects garbage on request')
  const page = await site.open('<main></main>')
  await page.evaluate(async () => {
    $('main').innerHTML = '<p title=Acme>Acme</p><div></div><iframe srcdoc=Acme></iframe>'
    const [p, host, frame] = $('main').children
    host.attachShadow({ mode: 'closed' }).append('Acme')
    new MutationObserver(() => p).observe(p, { characterData: true, subtree: true })
    await new Promise((resolve) => frame.addEventListener('load', resolve))
    $('main').cloneNode(true)
    self.references = [p, p.firstChild, host, frame, frame.contentDocument].map((node) => new WeakRef(node))
    $('main').replaceChildren()
  })
  const alive = () => page.requestGC().then(() => page.evaluate(() => references.map((each) => !!each.deref())))
  await expect.poll(alive, { timeout: 20_000 }).toEqual(Array(5).fill(false))
})
