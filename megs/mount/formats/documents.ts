import { jsonCodec, TextSearch } from 'megway'
import { HTML } from '../../shared/types.ts'
import { mapData } from '../scripts/responses.ts'
import { cssMapper } from './css.ts'
import type { Format } from './format.ts'
import { mapPage } from './html.ts'
import { mapJson } from './json.ts'
import { xmlMapper } from './markup.ts'
import { isDownload } from './stored-files.ts'

// What a site serves to browsers, crawlers and feed readers. `path` is the prefix, without escapes.

export const page: Format = {
  outward: {
    when: HTML,
    map(event, links, attributes) {
      if (!isDownload(event)) mapPage(event, links, attributes)
    },
  },
}

export const stylesheet: Format = {
  outward: { when: 'content-type=text/css', map: ({ body }, links) => body.text(cssMapper(links)) },
}

export const xml: Format = {
  outward: {
    when: 'content-type=*/xml | content-type=image/svg+xml | content-type=application/xhtml+xml | content-type=application/rss+xml | content-type=application/atom+xml | content-type=application/rdf+xml | content-type=application/opensearchdescription+xml',
    map(event, links, attributes) {
      if (isDownload(event)) return
      event.body.text(xmlMapper(links, attributes))
      const mayBeData = links.mount.scripts && event.response.contentType?.essence.endsWith('/xml')
      if (mayBeData && event.field('request.sec-fetch-dest') === 'empty') mapData(event, links)
    },
  },
}

/** A web app manifest, or a JSON Feed. */
export const manifest = (path: string): Format => ({
  outward: {
    when: `content-type=application/manifest+json | content-type=application/feed+json | content-type=application/json & (path=*.webmanifest | path="${path}/manifest.json")`,
    map(event, links) {
      event.body.object(jsonCodec, (value) => mapJson(value, links))
      if (links.mount.scripts) mapData(event, links)
    },
  },
})

export function robots(path: string): Format {
  const sitemapLines = new TextSearch(['(?<![^\\n])(sitemap:[ \\t]*)(\\S+)'], { regex: true, ignoreCase: true })
  return {
    outward: {
      when: `content-type=text/plain & path="${path}/robots.txt"`,
      map: ({ body }, links) => body.replace(sitemapLines, [([, label, link = '']) => label + links.map(link)]),
    },
  }
}
