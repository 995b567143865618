import type { EditorEvent } from 'megway'
import { adviseOnPage } from '../advice.ts'
import { mapScriptsInPage } from '../scripts/page.ts'
import type { Links } from '../urls/links.ts'
import type { LinkAttributes } from './attributes.ts'
import { mapCss } from './css.ts'
import { pageFor } from './markup.ts'

export function mapPage(event: EditorEvent, links: Links, attributes: LinkAttributes): void {
  const page = pageFor(links, attributes)
  if (event.advise) adviseOnPage(event, links)
  event.body.editAttributes(attributes.selectors, (value, name, element) => attributes.edit(value, name, element, page))
  event.body.html('style', {
    text(style) {
      const css = style.text
      const mapped = mapCss(css, page.links)
      if (mapped !== css) style.replace(mapped)
    },
  })
  if (links.mount.scripts) mapScriptsInPage(event, page)
}
