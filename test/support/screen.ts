import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'
import { launchBrowser } from './browser.ts'
import { serving, startOrigin } from './origin.ts'
import { startRules } from './worker.ts'

/** Runs ahead of the browser part, so that a test can still ask what the page really holds. */
export function installProbes() {
  const native = (kind, name, part = 'get') =>
    Function.prototype.call.bind(Object.getOwnPropertyDescriptor(kind.prototype, name)[part])
  const text = native(Node, 'textContent')
  const attribute = native(Element, 'getAttribute', 'value')
  self.painted ??= (node, name) => (name ? attribute(node, name) : text(node))
  self.settled = () => new Promise((resolve) => setTimeout(resolve))
  self.$ = (selector) => document.querySelector(selector)
}

/**
 * A site behind these rules, for the tests of one file. In its pages `painted(node, attribute?)` is what a visitor
 * sees, and `settled()` waits for the next task.
 */
export function siteWith(rules) {
  const site = { browser: undefined, origin: undefined, worker: undefined, open, run }
  beforeAll(async () => {
    site.origin = await startOrigin()
    site.worker = await startRules(`origin = "${site.origin.url}"\n${rules(site.origin.url)}`)
    site.browser = await launchBrowser()
  })
  afterAll(() => Promise.all([site.browser, site.worker, site.origin].map((running) => running?.close())))

  /** `html` may be a handler. The test fails if the page throws. */
  async function open(html, { path = '/', headers, waitUntil } = {}) {
    site.origin.handler = typeof html === 'function' ? html : serving(`<!doctype html>${html}`, headers)
    const page = await site.browser.newPage()
    const errors = []
    // Firefox reports what a policy blocks as an error.
    page.on('pageerror', ({ name, message }) => name === 'Content-Security-Policy' || errors.push(message))
    onTestFinished(async () => {
      await page.close()
      expect(errors).toEqual([])
    })
    await page.addInitScript(installProbes)
    await page.goto(site.worker.url + path, { waitUntil })
    return page
  }

  async function run(html, script, options) {
    return (await open(html, options)).evaluate(script)
  }

  return site
}

export const screenRule = (keys) => `[[meg]]\nuse = "replace"\nin = "screen"\n${keys}\n`
