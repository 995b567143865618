import { characterEntities } from 'character-entities'
import { characterEntitiesLegacy } from 'character-entities-legacy'

export const REFERENCE = /&(?:#x([\da-f]+);?|#(\d+);?|([a-z][a-z\d]{0,31})(;?))/gi

/** Decodes character references as HTML does, in text or, with its one difference, in an attribute's value. */
export function decodeReferences(html: string, where: 'text' | 'attribute' = 'text'): string {
  if (!html.includes('&')) return html
  return html.replace(REFERENCE, (written, hex, decimal, name: string | undefined, semicolon: string, at: number) => {
    if (name === undefined) return characterAt(hex ? Number.parseInt(hex, 16) : Number(decimal))
    if (semicolon && Object.hasOwn(characterEntities, name)) return characterEntities[name]
    // Some old names work without their semicolon, but not where they could be part of a query string.
    const legacy = characterEntitiesLegacy.find((old) => name.startsWith(old))
    const inQuery = where === 'attribute' && (legacy !== name || html[at + written.length] === '=')
    return legacy && !inQuery ? characterEntities[legacy] + written.slice(legacy.length + 1) : written
  })
}

function characterAt(code: number): string {
  if (code === 0 || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) return '\ufffd'
  // Pages use these control codes for what windows-1252 has there.
  if (code >= 0x80 && code <= 0x9f) return new TextDecoder('windows-1252').decode(Uint8Array.of(code))
  return String.fromCodePoint(code)
}
