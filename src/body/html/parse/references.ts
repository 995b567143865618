import { NAMED_REFERENCES } from './named-references.ts'
import { groupsIn } from './packed-references.ts'

export const REFERENCE = /&(?:#x([\da-f]+);?|#(\d+);?|([a-z][a-z\d]{0,31})(;?))/gi

const COMMON: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: '\xa0' }

let table: { characters: Map<string, string>; legacy: string[] } | undefined

/** It takes a few milliseconds, so it waits for a name that is not a common one. */
function unpack(): NonNullable<typeof table> {
  const characters = new Map<string, string>()
  const legacy: string[] = []
  for (const { points, names } of groupsIn(NAMED_REFERENCES)) {
    const text = String.fromCodePoint(...points)
    for (const name of names) {
      const isLegacy = name.endsWith('!')
      if (isLegacy) legacy.push(name.slice(0, -1))
      characters.set(isLegacy ? name.slice(0, -1) : name, text)
    }
  }
  return { characters, legacy }
}

/** Decodes character references as HTML does, in text or, with its one difference, in an attribute's value. */
export function decodeReferences(html: string, where: 'text' | 'attribute' = 'text'): string {
  if (!html.includes('&')) return html
  return html.replace(REFERENCE, (written, hex, decimal, name: string | undefined, semicolon: string, at: number) => {
    if (name === undefined) return characterAt(hex ? Number.parseInt(hex, 16) : Number(decimal))
    if (semicolon && Object.hasOwn(COMMON, name)) return COMMON[name]
    // Some old names work without their semicolon, but not where they could be part of a query string.
    if (!semicolon && where === 'attribute' && html[at + written.length] === '=') return written
    table ??= unpack()
    const character = semicolon && table.characters.get(name)
    if (character) return character
    const legacy = table.legacy.find((old) => name.startsWith(old))
    if (!legacy || (where === 'attribute' && legacy !== name)) return written
    return table.characters.get(legacy) + written.slice(legacy.length + 1)
  })
}

function characterAt(code: number): string {
  if (code === 0 || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) return '\ufffd'
  // Pages use these control codes for what windows-1252 has there.
  if (code >= 0x80 && code <= 0x9f) return new TextDecoder('windows-1252').decode(Uint8Array.of(code))
  return String.fromCodePoint(code)
}
