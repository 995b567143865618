// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings hold code
import { createHash } from 'node:crypto'
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest'
import { launchBrowser } from '../support/browser.ts'
import { serving, startOrigin } from '../support/origin.ts'
import { startWorker } from '../support/worker.ts'

let browser, main, site, worker, app

beforeAll(async () => {
  main = await startOrigin(serving('<link rel=icon href="data:,">the main site'))
  site = await startOrigin()
  site.server.on('upgrade', (request, socket) => site.requests.push(request) && socket.destroy())
  const rule = (at, origin, scripts = true) =>
    `[[meg]]\nuse = "mount"\nat = "${at}"\norigin = "${origin}"\nscripts = ${scripts}\n`
  const rules = `origin = "${main.url}"\n${rule('/app', site.url) + rule('/two', `${site.url}/v2`) + rule('/plain', site.url, false)}`
  worker = await startWorker(
    `import { Hono } from 'hono'
     import { defineRegistry, megway } from 'megway'
     import { mount } from './megs/mount/mount.ts'
     import { prepare } from './src/inspector/prelude.ts'
     prepare({ rules: ${JSON.stringify(rules)}, files: {} })
     export default new Hono().use(megway({ rules: ${JSON.stringify(rules)}, registry: defineRegistry({ mount }) }))`,
  )
  app = `${worker.url}/app`
  browser = await launchBrowser()
})

afterAll(() => Promise.all([browser, worker, main, site].map((running) => running?.close())))

/** Opens a page of the site that runs `code`. `files` are its other scripts. */
async function run(code, { at = '/app/dir/page?q', body = '', files = {}, headers = {} } = {}) {
  const scripts = { '/main.js': `(async () => { ${code} })().then((result) => { self.result = [result] })`, ...files }
  site.handler = (request, response) => {
    const path = request.url.replace(/^\/v2/, '')
    const up = '../'.repeat(path.split('?')[0].split('/').length - 2)
    const page = `<!doctype html><link rel=icon href="data:,"><body>${body}<script src="${up}main.js"></script>`
    if (path.endsWith('.js')) serving(scripts[path] ?? '', { 'content-type': 'text/javascript' })(request, response)
    else serving(path.startsWith('/hit') ? '' : page, headers)(request, response)
  }
  site.requests.length = main.requests.length = 0
  const page = await browser.newPage()
  onTestFinished(() => page.close())
  const errors = []
  page.on('pageerror', (error) => errors.push(error.message))
  await page.goto(worker.url + at, { waitUntil: 'commit' })
  const result = async () => {
    await vi.waitFor(async () => expect(errors.length || (await page.evaluate(() => self.result))).toBeTruthy(), 20_000)
    expect(errors).toEqual([])
    return page.evaluate(() => self.result[0])
  }
  return { page, result }
}

const resultOf = async (code, options) => (await run(code, options)).result()
const paths = (origin) => origin.requests.map(({ url }) => url).filter((url) => url !== '/favicon.ico')

async function expectHit(code, options) {
  await run(code, options)
  await vi.waitFor(() => expect([...paths(site), ...paths(main)].join()).toContain('hit'), 20_000)
  expect(paths(main)).toEqual([])
  expect(paths(site)).toContainEqual(expect.stringMatching(/^\/hit/))
}

const make = (tag) => `const e = document.body.appendChild(document.createElement('${tag}'));`

describe('stays under the prefix', () => {
  it.each([
    "fetch('/hit')",
    "fetch('../../../hit')",
    "fetch(new Request('/hit', { method: 'POST' }))",
    "fetch({ toString: () => '/hit' })",
    "const { origin } = location; fetch(origin + '/hit')",
    "const x = new XMLHttpRequest(); x.open('GET', '/hit'); x.send()",
    "navigator.sendBeacon('/hit')",
    "new EventSource('/hit')",
    'new WebSocket(`ws://${location.hostname}:${location.port}/hit`)',
    "import('/hit.js')",
    "const name = '/hit'; import(name + '.js')",
    "new Image().src = '/hit'",
    "new Image().srcset = '/hit 1x, /hit2 2x'",
    `${make('script')} e.integrity = 'sha256-${createHash('sha256').digest('base64')}'; e.src = '/hit.js'`,
    `${make('link')} e.rel = 'stylesheet'; e.setAttribute('href', '/hit')`,
    `${make('iframe')} e.contentDocument.body.innerHTML = '<img src="/hit">'`,
    `${make('a')} e.href = '/hit'; e.click()`,
    `${make('a')} e.href = location.origin + '/hit'; e.click()`,
    `${make('a')} e.href = new URL('/hit', location.href); e.click()`,
    `${make('form')} e.action = '/hit'; e.submit()`,
    `${make('div')} e.insertAdjacentHTML('afterend', '<img alt=">" src=/hit>')`,
    `${make('template')} e.innerHTML = "<img src='/hit'>"; e.after(e.content.cloneNode(true))`,
    "document.body.append(Document.parseHTMLUnsafe('<img src=/hit>').images[0])",
    `${make('div')} e.setHTMLUnsafe('<img src=/hit>')`,
    `${make('iframe')} e.srcdoc = '<img src=/hit>'`,
    `${make('p')} e.append('a'); e.style.backgroundImage = 'url(/hit)'`,
    `${make('style')} e.textContent = 'html { background: url("/hit") }'`,
    `${make('style')} e.sheet.insertRule('html { background: url(/hit) }')`,
    "location.href = '/hit'",
    "location = '/hit'",
    "window.location.replace('/hit')",
    "location.pathname = '/hit'",
    "const url = new URL(location); url.pathname = '/hit'; document.location = url",
    'eval("location.assign(\'/hit\')")',
    "open('/hit')",
  ])('%s', (code) => expectHit(code))

  it.each([
    ["new Worker('/w.js')", "fetch('/hit')"],
    ["new Worker('/w.js')", "importScripts('/a.js', '/hit.js')"],
    ["new Worker('/w.js', { type: 'module' })", "import '/hit.js'"],
    ["new SharedWorker('/w.js')", "fetch('/hit')"],
    [
      "navigator.serviceWorker.register('/w.js', { scope: '/' })",
      "oninstall = (event) => event.waitUntil(caches.open('a').then((cache) => cache.addAll(['/hit'])))",
    ],
  ])('%s that runs %s', (code, workerCode) => expectHit(code, { files: { '/w.js': workerCode } }))

  it.each(['//', 'http://'])('a style that names our host after %s, in a section that the page has', (scheme) =>
    expectHit(
      `${make('style')} e.textContent = 'html { background: url(${scheme}' + new URL(document.URL)['host'] + '/hit/b.png) }'`,
      {
        body: '<a href="/hit/a.png"></a>',
      },
    ),
  )

  it.each(['/hit/b?c=%2F', 'HOST/hit/b?c=%2F'])('a style whose URL, %s, has been through CSS.escape', async (url) => {
    const escaped = `CSS.escape('${url}'.replace('HOST', document.URL.split('/app')[0]))`
    await expectHit(`${make('style')} e.textContent = "html { background: url('" + ${escaped} + "') }"`, {
      body: '<a href="/hit/a.png"></a>',
    })
    expect(paths(site)).toContain('/hit/b?c=%2F')
  })

  it('a module from an import map', () =>
    expectHit("import('lib')", { body: '<script type=importmap>{"imports":{"lib":"/hit.js"}}</script>' }))

  it('under a strict CSP with Trusted Types', () =>
    expectHit(
      `${make('script')} e.src = trustedTypes.createPolicy('a', { createScriptURL: String }).createScriptURL('/hit.js')`,
      {
        headers: {
          'content-security-policy': "default-src 'self'; require-trusted-types-for 'script'; trusted-types a",
        },
      },
    ))
})

describe('the application', () => {
  it("sees the origin's paths, and public URLs", async () =>
    expect(
      await resultOf(
        `const { location: l } = window, { pathname } = l, a = document.querySelector('a[href="/b"]')
         return [pathname, { ...window.location }.pathname, new URL(location.href).pathname, a.pathname, a.getAttribute('href'),
           l.href, a.href, location.origin + location.pathname, l.origin, l === window.location]`,
        { body: '<a href="/b"></a>' },
      ),
    ).toEqual([
      ...['/dir/page', '/dir/page', '/dir/page', '/b', '/b'],
      ...[`${app}/dir/page?q`, `${app}/b`, `${app}/dir/page`, worker.url, true],
    ]))

  it("sees its own path in the way that Next.js's Pages Router looks", async () =>
    expect(
      await resultOf('const o=()=>location.origin;let{href:a}=window.location,b=o();return a.substring(b.length)'),
    ).toBe('/dir/page?q'))

  it.each([
    ['h=d.baseHref(),l=d.url()', ''],
    ['h = d.baseHref(), // with a comment\n    l = d.url()', ''],
    ['h=d.baseHref(),l=d.url()', '<base href="/">'],
  ])('sees its own path in the way that AngularJS looks, in %j with %j', async (reading, body) => {
    const code = `const base = document.querySelector('base')
      const e = { attr: (name) => base?.getAttribute(name), prop: (name) => base?.[name] }, d = { url: () => location.href }
      d.baseHref = function () { var href = e.attr('href'); return href ? href.replace(/^http:..[^/]*/, '') : '' }
      const ${reading}
      return l.slice(l.indexOf('/', 8) + (h || '/').length)`
    expect(await resultOf(code, { at: '/app/page', body })).toBe('page')
  })

  it.each([
    'const { protocol, host, pathname } = location; return `${protocol}//${host}${pathname}`',
    'const { port, protocol } = location, { hostname, pathname } = new URL(location.href); return `${protocol}//${hostname}:${port}${pathname}`',
    "return location.protocol + '//' + location.hostname + ':' + location.port + location.pathname",
  ])('puts its public URL together with %s', async (code) =>
    expect(await resultOf(code, { at: '/app/' })).toBe(`${app}/`),
  )

  it("leaves a bare origin, another host's URL and a placeholder as it put them together", async () =>
    expect(
      await resultOf(
        "const { protocol: p, host: h } = location; return [`${p}//${h}`, `${p}//${'a.test'}/b`, `${p}//${h}/b/{z}`]",
      ),
    ).toEqual([worker.url, 'http://a.test/b', `${app}/b/{z}`]))

  it('sees its path in a frame that was empty at first', async () =>
    expect(
      await resultOf(
        `if (parent !== self) return parent.postMessage(location.pathname)
         ${make('iframe')} e.contentWindow.location.replace(location.origin + '/framed')
         return new Promise((resolve) => (onmessage = ({ data }) => resolve(data)))`,
      ),
    ).toBe('/framed'))

  it('routes with history', async () => {
    const { page, result } = await run("history.pushState(0, '', '/b?c#d'); return location.pathname")
    expect([await result(), page.url()]).toEqual(['/b', `${app}/b?c#d`])
  })

  it('reads back the markup that it wrote', async () => {
    const html =
      '<a href="/a" title="src=/b"><img src="/hit" srcset="/hit 2x"></a><textarea>&lt;a href="/c"&gt;</textarea>'
    expect(await resultOf(`${make('div')} e.innerHTML = '${html}'; return [e.innerHTML, e.firstChild.href]`)).toEqual([
      html,
      `${app}/a`,
    ])
  })

  it('may build a whole link to a section that it has', async () =>
    expect(
      await resultOf(
        `${make('a')} const { origin } = location
         return ['/dir/b', '/news/2', '/shop', '/'].map((path) => ((e.href = origin + path), e.href))`,
        { body: '<a href="/news/1"></a>' },
      ),
    ).toEqual([`${app}/dir/b`, `${app}/news/2`, `${worker.url}/shop`, `${worker.url}/`]))

  it('sets cookies for the prefix', async () => {
    const { page, result } = await run("document.cookie = 'a=1; path=/'; document.cookie = 'b=1;Path=/dir'")
    await result()
    expect((await page.context().cookies()).map(({ path }) => path).sort()).toEqual(['/app', '/app/dir'])
  })

  it('may have a section with the name of the prefix', async () => {
    const { page, result } = await run("history.pushState(0, '', '/app/b'); return location.pathname", {
      body: '<a href="/app/a"></a>',
    })
    expect([await result(), page.url()]).toEqual(['/app/b', `${app}/app/b`])
  })

  it('under a base path, reaches the other mounts of its origin', async () =>
    expect(
      await resultOf(
        `${make('a')} return [location.pathname, ...['/v2/a', '/b', '/app/c'].map((path) => ((e.href = path), e.href))]`,
        {
          at: '/two/page',
        },
      ),
    ).toEqual(['/v2/page', `${worker.url}/two/a`, `${app}/b`, `${app}/c`]))
})

describe('the browser part', () => {
  it("leaves alone what is not the application's, or is mapped already", async () => {
    const links = [
      'https://a.test/b',
      '//a.test/b',
      'mailto:a@b.test',
      '#a',
      '?a',
      'b',
      `${worker.url}/shop`,
      `${app}/a`,
    ]
    const code = `${make('a')} return ${JSON.stringify(links)}.map((link) => ((e.href = link), e.getAttribute('href')))`
    expect(await resultOf(code)).toEqual(links)
    await expectHit("fetch('/app/hit')")
  })

  it('leaves /cdn-cgi/ to Cloudflare, but for the images of the origin', async () => {
    await resultOf(`${make('img')} e.src = '/cdn-cgi/challenge-platform/a'
      await Promise.all([fetch('/cdn-cgi/rum'), fetch('/cdn-cgi/image/w=1/a.png'), new Promise((done) => (e.onload = e.onerror = done))])`)
    expect(paths(main).sort()).toEqual(['/cdn-cgi/challenge-platform/a', '/cdn-cgi/rum'])
    expect(paths(site)).toContain('/cdn-cgi/image/w=1/a.png')
  })

  it('lets a visitor leave for the main site', async () => {
    const { page } = await run(`location.href = '${worker.url}/shop'`)
    await page.getByText('the main site').waitFor()
  })

  it('leaves no element behind, and is safe to run twice', async () =>
    expect(
      await resultOf(`const before = document.scripts.length, first = fetch
        const again = new DOMParser().parseFromString(await (await fetch('/')).text(), 'text/html').scripts[0]
        ${make('script')} e.text = again.text
        return [before, again.text.includes('__megway'), fetch === first, e.isConnected, (await fetch('/hit')).url]`),
    ).toEqual([1, true, true, true, `${app}/hit`]))
})

it.each(['URLSearchParams', 'FormData'])('sends a form of %s back with its true length', async (type) => {
  const { page, result } = await run('')
  await result()
  site.handler = async (request, response) => {
    const body = Buffer.concat(await request.toArray())
    response.end(
      `${request.headers['content-length'] - body.length} ${decodeURIComponent(body).includes(`${site.url}/dir`)}`,
    )
  }
  const post = async (type) => {
    const body = new self[type]()
    body.set('text', `${'é'.repeat(50_000)} ${location.href}`)
    return (await fetch('/save', { method: 'POST', body })).text()
  }
  expect(await page.evaluate(post, type)).toBe('0 true')
})

it('passes an event on as soon as it is whole', async () => {
  const { page, result } = await run('')
  await result()
  site.handler = (_, response) =>
    response.writeHead(200, { 'content-type': 'text/event-stream' }).write(`data: ${site.url}\n\n`)
  const first = () => new Promise((resolve) => (new EventSource('/events').onmessage = ({ data }) => resolve(data)))
  expect(await page.evaluate(first)).toBe(app)
})

it('is suggested for a site whose script files need it', async () => {
  await run("fetch('/hit')", { at: '/plain/' })
  await vi.waitFor(() => expect(worker.logs.join()).toContain('Add scripts = true'), 20_000)
})
