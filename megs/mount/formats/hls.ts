import type { EditorEvent } from 'megway'
import { asUtf8, onBytes } from '../on-bytes.ts'
import { scan } from '../scan.ts'
import type { Links } from '../urls/links.ts'
import type { Format } from './format.ts'

// An HLS playlist (RFC 8216) has a URI on each line that is no tag or comment, and in attributes of its tags.

const ATTRIBUTE = /([:,]\s*([A-Z\d-]+)=")([^"]*)/g
const HOLDS_LINK = /^(?:(?:.*-)?UR[IL]|X-ASSET-LIST)$/
const LEADING_VARIABLE = /^\{\$([\w-]+)\}/
/** Of the paths that variables stand for: their number, and the length of each. */
const MAX_VARIABLES = 256

export const hls: Format = {
  outward: {
    when: 'content-type=*mpegurl | path=*.m3u8',
    map(event, links) {
      const edit = asUtf8(lineMapper(event, links))
      event.body.bytes(onBytes(scan({ tokens: /[^\r\n]+/g, maxLength: 64 * 1024, reopen: () => '#', edit })))
    },
  },
}

function lineMapper({ advise }: EditorEvent, links: Links): (line: string) => string {
  let isPlaylist: boolean | undefined
  const paths = new Map<string, string>()

  /** A variable may stand anywhere in a URI. So one that holds a path is mapped where it starts one. */
  function map(uri: string): string {
    const [variable, name] = LEADING_VARIABLE.exec(uri) ?? []
    if (!variable) return links.map(uri)
    const path = paths.get(name)
    return path === undefined ? uri : links.map(path + uri.slice(variable.length))
  }

  function define(line: string): string {
    const [, name] = /\bNAME="([^"]*)"/.exec(line) ?? []
    const [, path] = /\bVALUE="(\/(?!\/)[^"]*)"/.exec(line) ?? []
    if (name && path && paths.size < MAX_VARIABLES && path.length < MAX_VARIABLES) paths.set(name, path)
    if (line.includes('IMPORT='))
      advise?.(
        'a playlist imports a variable. If that holds a path, it is not mapped: make it a whole or a relative URL',
      )
    return links.urls.outward.map(line)
  }

  return (line) => {
    isPlaylist ??= /^\ufeff?#EXTM3U/.test(line)
    if (!isPlaylist) return line
    if (!/^\ufeff?\s*#/.test(line)) return map(line)
    if (line.startsWith('#EXT-X-DEFINE:')) return define(line)
    if (!line.startsWith('#EXT-X-')) return line
    return line.replace(ATTRIBUTE, (all, opening: string, name: string, value: string) =>
      HOLDS_LINK.test(name) ? opening + map(value) : all,
    )
  }
}
