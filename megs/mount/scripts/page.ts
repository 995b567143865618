import type { EditorEvent, HtmlText } from 'megway'
import { FLIGHT_ATTRIBUTE, InlineFlight } from '../../shared/flight/inline.ts'
import type { Page } from '../formats/attributes.ts'
import { onBytes } from '../on-bytes.ts'
import type { TextTransform } from '../scan.ts'
import { browserPart, movesPaths, needsBrowserPart } from './browser-part.ts'
import { mapPathsInJson } from './import-map.ts'
import { LONG_SCRIPT, LongScripts } from './long-scripts.ts'
import { scriptRewriter } from './rewrite.ts'

const IS_CODE = /^(?:|module|(?:text|application)\/(?:x-)?(?:java|ecma)script)$/
const HANDLERS = ['onclick', 'onchange', 'onsubmit', 'onload']

/** Adds the browser part, edits the page's own code to use it, and maps the origin's URL wherever else it stands. */
export function mapScriptsInPage(event: EditorEvent, page: Page): void {
  const { body, response } = event
  const { mount, urls } = page.links
  const flight = new InlineFlight(() => urls.outward.stream())
  const openRewriter = (): TextTransform => scriptRewriter((path) => page.links.map(path))
  const rewrite = (code: string): string => (movesPaths(mount) ? openRewriter()(code, true) : code)
  const longScripts = new LongScripts(openRewriter)

  if (needsBrowserPart(mount) && response.contentType?.isHtml) {
    body.insert('head-start', event.trust(`<script>${browserPart(mount)}</script>`))
  }

  let type = ''
  function edit(source: string, script: HtmlText): string {
    if (!IS_CODE.test(type))
      return /^(?:importmap|speculationrules)/.test(type) ? mapPathsInJson(source, page.links) : source
    const data = flight.script(source)
    if (data !== undefined || source.length < LONG_SCRIPT) return data ?? rewrite(source)
    if (movesPaths(mount)) longScripts.defer(script)
    return source
  }
  body.html('script', {
    element(script) {
      type = script.getAttribute('type')?.trim().toLowerCase() ?? ''
    },
    text(script) {
      const source = script.text
      const edited = edit(source, script)
      if (edited !== source) script.replace(edited)
    },
  })
  body.html(`template[${FLIGHT_ATTRIBUTE}]`, {
    element(template) {
      const payload = flight.payload(template.getAttribute(FLIGHT_ATTRIBUTE) as string)
      if (payload) template.setAttribute(FLIGHT_ATTRIBUTE, payload)
    },
  })

  // A handler that the policy allows by its hash has to stay as it is.
  if (!response.headers.get('content-security-policy')?.includes("'unsafe-hashes'")) {
    body.html(HANDLERS.map((name) => `[${name}*="location"]`).join(), {
      element(element) {
        for (const [name, code] of element.attributes) {
          if (HANDLERS.includes(name) && rewrite(code) !== code) element.setAttribute(name, rewrite(code))
        }
      },
    })
  }

  body.bytes(onBytes(longScripts.step, urls.outward.stream()))
}
