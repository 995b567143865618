import type { EditorEvent } from 'megway'
import { adviseOnPage } from './advice.ts'
import { type LinkAttributes, mapInlineStyle, type Page } from './attributes.ts'
import { CSP_HEADERS, hasStyleHashes, rehashStyles } from './csp.ts'
import type { Links } from './links.ts'
import { pageFor } from './markup.ts'
import { mapScriptsInPage } from './scripts/page.ts'

export function mapPage(event: EditorEvent, links: Links, attributes: LinkAttributes): Promise<void> | undefined {
  const page = pageFor(links, attributes)
  adviseOnPage(event, links)
  event.body.html(attributes.selector, { element: (element) => attributes.map(element, page) })
  event.body.html('style', {
    text(style) {
      const css = style.text
      const mapped = mapInlineStyle(css, page)
      if (mapped !== css) style.replace(mapped)
    },
  })
  if (links.mount.scripts) mapScriptsInPage(event, page)
  if (event.advise) event.data.set(mapPage, true)
  const hashed = CSP_HEADERS.some((name) => hasStyleHashes(event.response.headers.get(name) ?? ''))
  return hashed ? followStyleHashes(event, page) : undefined
}

/** The policy goes out before the page, so the page is edited first. */
async function followStyleHashes({ body, response }: EditorEvent, page: Page): Promise<void> {
  const edits = new Map<string, string>()
  page.onStyleEdit = (before, after) => edits.set(before, after)
  await body.readBytes()
  for (const name of edits.size ? CSP_HEADERS : []) {
    const policies = response.headers.get(name)
    if (policies) response.headers.set(name, await rehashStyles(policies, edits))
  }
}
