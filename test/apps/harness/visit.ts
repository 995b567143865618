import assert from 'node:assert/strict'
import { setTimeout } from 'node:timers/promises'
import { ADDITION, NEW_NAME } from './content.ts'

/** How long any one condition is waited for. Only a failure takes this long. */
export const PATIENCE = Number(process.env.MEGWAY_APPS_PATIENCE ?? 90) * 1000

/** One visitor's tab, with the checks that every journey shares. */
export class Visit {
  step = 'start'
  /** Why the condition that is being waited for does not hold yet. */
  unmet = undefined
  #pending = new Set()

  /** `names` are the words that a rebrand replaces, and `waits` matches the requests that never end. */
  constructor(page, { job, base, server, names, waits }) {
    Object.assign(this, { page, job, base, server, origin: server.url, oldNames: new RegExp(names.join('|'), 'g') })
    page.on('request', (request) => waits?.test(request.url()) || this.#pending.add(request))
    for (const end of ['requestfinished', 'requestfailed']) page.on(end, (request) => this.#pending.delete(request))
    // An event stream does not finish, and nor does a fetch whose body is never read.
    page.on('response', (response) => {
      if (/fetch|eventsource/.test(response.request().resourceType())) this.#pending.delete(response.request())
    })
    // The requests of a document that has gone may never be reported as ended.
    page.on('domcontentloaded', () => this.#pending.clear())
  }

  /** Text of the application's, as this job should show it. */
  shown(text) {
    return this.job.rebrand ? text.replace(this.oldNames, NEW_NAME) : text
  }

  /** Tries `attempt` until it does not throw. */
  async until(attempt) {
    for (const giveUpAt = Date.now() + PATIENCE; ; await setTimeout(100)) {
      try {
        await attempt()
        this.unmet = undefined
        return
      } catch (error) {
        this.unmet = error.message
        if (Date.now() > giveUpAt || this.page.isClosed()) throw error
      }
    }
  }

  /** Lets the page's requests end. Leaving would cancel them, which applications report as errors. */
  settle() {
    return this.until(async () => {
      await this.page.evaluate(() => new Promise((resolve) => requestIdleCallback(resolve, { timeout: 1000 })))
      assert.ok(!this.#pending.size, `requests do not end: ${[...this.#pending].map((request) => request.url())}`)
    })
  }

  async open(path) {
    this.step = `open ${path}`
    await this.page.goto(this.base + path)
  }

  async reload() {
    this.step = `reload ${this.page.url()}`
    await this.settle()
    await this.page.reload()
  }

  /** What the visitor reads. Playwright asks from a world of its own, where a rebrand of the screen gives no old name back. */
  painted() {
    return this.page.locator('body').innerText()
  }

  sees(text) {
    return this.until(async () => {
      const visible = await this.painted()
      assert.ok(visible.includes(this.shown(text)), `the page does not show "${this.shown(text)}"`)
    })
  }

  /** Clicks until the page answers, which it does only once its scripts have taken it over. */
  async provesHydration(button) {
    this.step = `hydrate ${this.page.url()}`
    const before = await button.textContent()
    await this.until(async () => {
      await button.click()
      assert.notEqual(await button.textContent(), before, 'the page does not answer a click: it has not hydrated')
    })
  }

  /** Follows a link that the application's router should handle, with no new document. */
  async routes(link, path, text) {
    this.step = `route to ${path}`
    await this.page.evaluate(() => (window.sameDocument = true))
    await link.click()
    await this.isAt(path, text)
    assert.ok(await this.page.evaluate(() => window.sameDocument), 'the router gave up, and loaded a new document')
  }

  /** The address, the text, the images, the links and the job's own edits are all as they should be. */
  async isAt(path, text, { editor = false } = {}) {
    this.step = `${this.step.split(', then')[0]}, then check ${path}`
    await this.until(() => assert.equal(this.page.url().split(/[?#]/)[0], this.base + path))
    await this.sees(text)
    await this.page.waitForLoadState()
    await this.settle()
    await this.until(async () => {
      const state = await this.page.evaluate(readPage)
      assert.deepEqual(state.brokenImages, [], 'images did not load')
      if (this.job.prefix !== undefined) {
        const strays = state.links.filter((link) => this.leaves(link))
        assert.ok(!strays.length, `links leave the mount: ${strays.join(' ')}`)
      }
      // An editor shows what is stored, which a rebrand of the text must leave alone.
      if (this.job.rebrand && !editor) {
        const text = `${await this.page.title()}\n${await this.painted()}`
        const line = text.split('\n').find((line) => line.match(this.oldNames))
        assert.ok(!line, `the old name shows: ${line}`)
      }
      if (this.job.injects) {
        const once = { runs: 1, start: ['rgb(1, 2, 3)'], end: ['rgb(1, 2, 3)'] }
        assert.deepEqual(state.injected, once, `not injected exactly once: ${JSON.stringify(state.injected)}`)
      }
    })
  }

  /** Whether a URL names the origin, or the public host outside the prefix. */
  leaves(url) {
    const { origin, pathname } = new URL(url)
    if (`${origin}${pathname}/`.startsWith(`${this.base}/`)) return false
    return origin === this.origin || origin === new URL(this.base).origin
  }

  /** For an application that saves in the background. */
  saved() {
    return this.until(async () => assert.ok((await this.server.stored()).includes(ADDITION), 'the edit was not saved'))
  }

  hasFont(family) {
    return this.until(async () => {
      const loaded = await this.page.evaluate(() =>
        [...document.fonts].filter((font) => font.status === 'loaded').map((font) => font.family),
      )
      assert.match(loaded.join(), family, 'the font did not load')
    })
  }

  /** Types at the end of a field, as a user does, so that the rest goes back as the field was given it. */
  async append(field, text) {
    await field.click()
    await this.page.keyboard.press('Control+End')
    await this.page.keyboard.insertText(` ${text}`)
  }
}

function readPage() {
  const colours = (selector) => [...document.querySelectorAll(selector)].map((each) => getComputedStyle(each).color)
  return {
    links: [...document.querySelectorAll('a[href]')].map(({ href }) => href).filter((href) => /^http/.test(href)),
    brokenImages: [...document.images]
      .filter((image) => image.src && !image.naturalWidth && (image.complete || image.loading !== 'lazy'))
      .map((image) => image.src),
    injected: { runs: window.injectedRuns, start: colours('#injected-start'), end: colours('#injected-end') },
  }
}
