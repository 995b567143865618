import type { TextTransform } from '../scan.ts'
import type { Mount } from './site.ts'

// A URL inside JSON, a query or an attribute has its slashes and colons escaped, sometimes more than once.

const escaped = (hex: string, decimal: number): string =>
  `%(?:25){0,2}${hex}|(?:\\\\{1,4}|(?:%5C){1,2})u00${hex}|&(?:amp;)?#(?:x0{0,2}${hex}|0?${decimal});`
const SLASH = `(?:\\\\{0,7}/|(?:%(?:25)?5C){1,3}%(?:25)?2F|${escaped('2F', 47)})`
const COLON = `(?::|${escaped('3A', 58)})`
/** How PHP opens a serialised string: `s:23:"`, with the number of its bytes. */
const PHP_STRING = `s${COLON}(\\d{1,8})(${COLON}(?:\\\\{0,3}"|&quot;|&#0?34;|%22))`
const BEFORE_HOST = `(?<=(?:${PHP_STRING})?((?:(https?|wss?)(${COLON})|(?<!${COLON}))${SLASH}(${SLASH})))`
/** What would make it another host, port or user, and what would make it another segment. */
const HOST_GOES_ON = `[\\w@-]|\\.\\w|%40|${COLON}(?:\\d|[\\w%]{0,40}@)`
const SEGMENT_GOES_ON = '[\\w~-]|\\.\\w|%[c-f]'

const LOOK_BEHIND = 128
/** Roughly, in minified code. */
const RAREST_FIRST = 'qzj789k65wx43-vybg2hmfdp1'

interface Translation {
  from: URL
  to: URL
  /** Paths and what they become, the first that fits. What becomes nothing is left alone. */
  paths: readonly (readonly [from: string, to: string | undefined])[]
}

/** Maps whole URLs wherever they stand in a text. Each keeps its spelling. */
export class Spellings {
  readonly #hostname: string
  readonly #rareAt: number
  readonly #to: URL
  readonly #before = new RegExp(BEFORE_HOST, 'iy')
  readonly #paths: { after: RegExp; to: string | undefined }[]
  readonly #lookAhead: number

  constructor({ from, to, paths }: Translation) {
    this.#hostname = from.hostname
    const offsets = [...RAREST_FIRST].map((char) => from.hostname.slice(0, -2).indexOf(char))
    this.#rareAt = offsets.find((at) => at >= 0) ?? 0
    this.#to = to
    const port = from.port ? COLON + from.port : `(?:${COLON}(?:443|80))?`
    this.#paths = paths.map(([path, to]) => {
      const segments = path.replace(/\/|\W/g, (char) => (char === '/' ? SLASH : anySpelling(char)))
      return { after: new RegExp(`${port}(?!${HOST_GOES_ON})${path && `${segments}(?!${SEGMENT_GOES_ON})`}`, 'iy'), to }
    })
    this.#lookAhead = from.host.length + 96 + 24 * Math.max(...paths.map(([path]) => path.length))
  }

  map(text: string): string {
    return text.includes(this.#hostname) ? this.stream()(text, true) : text
  }

  /** Holds back only an unfinished word, so a line or an event goes out as soon as it is whole. */
  stream(): TextTransform {
    let held = ''
    /** How much of it has been searched, and is held only to be looked back at. */
    let searched = 0
    return (chunk, last) => {
      const text = held + chunk
      const tail = last ? '' : text.slice(-this.#lookAhead - LOOK_BEHIND)
      const unfinished = lengthOfLastWord(tail)
      const decided = text.length - Math.min(unfinished, this.#lookAhead)
      let output = ''
      let copied = 0
      for (let at = this.#findHost(text, searched); at >= 0 && at < decided; at = this.#findHost(text, at + 1)) {
        const edit = at >= copied && this.#editAt(text, at, Math.max(copied, at - LOOK_BEHIND))
        if (!edit) continue
        output += text.slice(copied, edit.start) + edit.text
        copied = edit.end
      }
      let end = Math.max(copied, text.length - unfinished)
      if (end > copied && /[\udc00-\udfff]/.test(text[end] ?? '')) end--
      held = text.slice(end)
      searched = Math.max(0, Math.max(searched, decided) - end)
      return output + text.slice(copied, end)
    }
  }

  /** `indexOf` is several times faster for a short string that starts with a rare character. */
  #findHost(text: string, from: number): number {
    const rare = this.#rareAt
    const part = this.#hostname.slice(rare, rare + 4)
    for (let at = text.indexOf(part, from + rare); at >= 0; at = text.indexOf(part, at + 1)) {
      if (text.startsWith(this.#hostname, at - rare)) return at - rare
    }
    return -1
  }

  #editAt(text: string, host: number, floor: number): { start: number; end: number; text: string } | undefined {
    this.#before.lastIndex = host - floor
    const [, count, quote, opening, scheme, colon, slash] = this.#before.exec(text.slice(floor, host)) ?? []
    if (!opening) return undefined
    const path = this.#paths.find(({ after }) => {
      after.lastIndex = host + this.#hostname.length
      return after.test(text)
    })
    if (path?.to === undefined) return undefined
    const start = host - opening.length
    const end = path.after.lastIndex
    // In a query, "%" is the start of the escape for each of the marks, with a "25" for each level of nesting.
    const percent = /^%(?:25)*/.exec(slash)?.[0]
    const spelt = (plain: string): string =>
      plain.replace(/[^\w.~-]/g, (char) => {
        if (char === '/') return slash
        if (char === ':') return colon ?? (percent ? `${percent}3A` : char)
        return percent ? percent + hexOf(char) : /["'`&$]/.test(char) ? `%${hexOf(char)}` : char
      })
    const newScheme = scheme ? this.#to.protocol.slice(0, -1).replace('http', /^w/i.test(scheme) ? 'ws' : 'http') : ''
    const url = newScheme + opening.slice(scheme?.length) + spelt(this.#to.host + path.to)
    if (!count) return { start, end, text: url }
    const counted = Number(count) + bytesOf(url) - bytesOf(text.slice(start, end))
    return { start: start - quote.length - count.length, end, text: counted + quote + url }
  }
}

const hexOf = (char: string): string => char.charCodeAt(0).toString(16).toUpperCase()
const anySpelling = (char: string): string => `(?:\\${char}|%(?:25){0,2}${hexOf(char)})`
const bytesOf = (spelt: string): number => spelt.replace(new RegExp(`${SLASH}|${COLON}`, 'gi'), '_').length

/** A match cannot span white space or a bracket. */
function lengthOfLastWord(text: string): number {
  let start = text.length
  while (start > 0 && !' \t\r\n<>{}'.includes(text[start - 1])) start--
  return text.length - start
}

/** Both ways between a site and its public address. */
export interface UrlMaps {
  outward: Spellings
  inward: Spellings
}

const known = /* @__PURE__ */ new WeakMap<Mount, Map<string, UrlMaps>>()
/** A visitor may be able to choose the host name. */
const MAX_HOSTS = 64

export function urlMaps(mount: Mount, publicOrigin: string): UrlMaps {
  const byHost = known.get(mount) ?? new Map<string, UrlMaps>()
  let maps = byHost.get(publicOrigin)
  if (maps) return maps
  const [site, ours] = [new URL(mount.origin), new URL(publicOrigin)]
  const back = [
    ...mount.routes.map(([originPath, publicPath]) => [publicPath, originPath] as const),
    ...mount.neighbours.map((prefix) => [prefix, undefined] as const),
  ].sort(([a], [b]) => b.length - a.length)
  maps = {
    outward: new Spellings({ from: site, to: ours, paths: mount.routes }),
    inward: new Spellings({ from: ours, to: site, paths: back }),
  }
  if (byHost.size === MAX_HOSTS) byHost.clear()
  known.set(mount, byHost.set(publicOrigin, maps))
  return maps
}
