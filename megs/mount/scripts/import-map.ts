import type { Links } from '../urls/links.ts'

type Table = Record<string, unknown>

const isTable = (value: unknown): value is Table => typeof value === 'object' && value !== null && !Array.isArray(value)

/** Maps the paths in an import map or in speculation rules. They are keys as well as values. */
export function mapPathsInJson(source: string, links: Links): string {
  const path = (text: string): string => (/^\/(?!\/)/.test(text) ? mapPattern(text, links) : text)
  const revive = (key: string, value: unknown): unknown => {
    if (typeof value === 'string') return path(value)
    if (!isTable(value)) return value
    // The origin's modules are edited, so their hashes would make the browser refuse them.
    const entries = Object.entries(value).filter(([url]) => key !== 'integrity' || !links.isMounted(url))
    return Object.fromEntries(entries.map(([name, member]) => [path(name), member]))
  }
  try {
    const mapped = JSON.stringify(JSON.parse(source, revive))
    return mapped === JSON.stringify(JSON.parse(source)) ? source : mapped.replaceAll('<', '\\u003c')
  } catch {
    // The browser will say what is wrong with it.
    return source
  }
}

/** A URL pattern may hold a backslash, which a URL takes for a slash. */
const mapPattern = (pattern: string, links: Links): string => pattern.replace(/^[^\\]*/, (path) => links.map(path))
