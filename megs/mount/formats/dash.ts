import type { Links } from '../urls/links.ts'
import type { Format } from './format.ts'
import { scanXmlBytes, trimmed, type XmlVisitor } from './xml-scanner.ts'

/** These are relative to the BaseURL in force. A template's `$Number$` stays as it is written. */
const SEGMENT_ELEMENT = /^(?:segment(?:template|url)|initialization|representationindex|bitstreamswitching)$/
const SEGMENT_ATTRIBUTES = ['media', 'initialization', 'index', 'bitstreamswitching', 'sourceurl']
/** The text of these is relative to the manifest itself. */
const HOLDS_LINK = /^(?:location|patchlocation|contentsteering|laurl|certurl)$/

export const dash: Format = {
  outward: {
    when: 'content-type=application/dash+xml | content-type=video/vnd.mpeg.dash.mpd | path=*.mpd',
    map: ({ body }, links) => body.bytes(scanXmlBytes(manifestLinks(links))),
  },
}

function manifestLinks(ofManifest: Links): XmlVisitor {
  /** For each open element: the base that it inherits, and its own once it has had a BaseURL. */
  const open: { outer: Links; own?: Links }[] = []
  const map = (link: string): string => ofManifest.map(link)
  return {
    // A Period that is loaded by xlink:href is a document of its own.
    knows: ({ tagName }) => tagName === 'mpd' || tagName === 'period',
    start(tag) {
      const parent = open.at(-1) ?? { outer: ofManifest }
      const links = parent.own ?? parent.outer
      open.push({ outer: links })
      tag.edit('xlink:href', map)
      if (tag.tagName === 'utctiming' && tag.getAttribute('schemeiduri')?.includes(':http-'))
        tag.edit('value', (list) => list.replace(/\S+/g, map))
      if (SEGMENT_ELEMENT.test(tag.tagName))
        for (const name of SEGMENT_ATTRIBUTES) tag.edit(name, (link) => links.map(link))
      if (tag.tagName !== 'baseurl') return HOLDS_LINK.test(tag.tagName) ? trimmed(map) : undefined
      // Any further BaseURL is an alternative to the first, and not relative to it.
      return trimmed((base) => {
        parent.own ??= parent.outer.rebased(base)
        return parent.outer.map(base)
      })
    },
    end: () => void open.pop(),
  }
}
