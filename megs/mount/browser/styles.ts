import { after, type Mapping, mappingArgument, wrap } from './hooks.ts'
import { isWhole, toPublicLink, toPublicPath } from './urls.ts'

export const inCss = (css: string, map: Mapping): string =>
  css.replace(/(url\(\s*(?:["']|&quot;)?|@import\s*["'])([^"'()\s]*)/g, after(map))

const publicUrl: Mapping = (url) => (isWhole(url) ? toPublicLink : toPublicPath)(url)

/** A URL may have been through `CSS.escape`. */
const publicCss: Mapping = (css) => inCss(css, (url) => publicUrl(url.replace(/\\(\W)/g, '$1')))

const mapNode = (node: Node): void => {
  const { style, data } = node as HTMLElement & Text
  const css = style?.cssText
  if (css && css !== publicCss(css)) style.cssText = publicCss(css)
  if ((node as Element).localName === 'style') node.childNodes.forEach(mapNode)
  if (data && (node.parentNode as Element)?.localName === 'style' && data !== publicCss(data))
    (node as Text).data = publicCss(data)
}

/** Styles can be set in too many ways to wrap. An observer hears of them before the browser fetches what they name. */
export const mapStyles = (realm: typeof globalThis): void => {
  wrap(realm.CSSStyleSheet.prototype, 'insertRule replace replaceSync', mappingArgument(0, publicCss))
  wrap(realm, 'FontFace', mappingArgument(1, publicCss))
  new MutationObserver((records) => {
    for (const { target, addedNodes } of records) {
      if (!addedNodes[0]) mapNode(target)
      for (const node of addedNodes as NodeListOf<Element>) {
        mapNode(node)
        node.querySelectorAll?.('style,[style*=url]').forEach(mapNode)
      }
    }
  }).observe(realm.document, { subtree: true, childList: true, characterData: true, attributeFilter: ['style'] })
}
