import { decodeReferences } from 'megway'
import { patternOf } from '../../shared/products.ts'
import { type Edit, findThrough } from '../text/edits.ts'
import { SHOWN_ATTRIBUTES } from './keys.ts'

// These rules go by a text alone, and not by where it stands. A page and the data that it hydrates from then agree.

const WINDOW = 200

/** What comes before a match that is part of a URL, a path, an address, a selector or code. */
const CODE_BEFORE =
  /(?<=(?::\/\/|\bwww\.|\b(?:mailto|urn|data):|(?:^|[\s("'])\.{0,2}\/)[^\s"'<>]*|\w[/@\\_]|(?:^|[\w\s])\.|^[#?]|=["']?|--|\b(?:var|const) |font-family:[^;]*)/y
const CODE_AFTER = /[\w-]*(?:[./@\\_]\w|::|=|\(["')])|[A-Z][\w$]*\(| ?\{\s| = /y
/** A match that carries on a name in camel case, or a member's name: `isAcmeDom`, `node.isacme`. */
const INSIDE_NAME = /(?<=[A-Za-z\d$])[A-Z]|(?<=[\w)\]]\.[a-z_$][\w$]*)\w/y
/** In a text with no space, these make it part of a longer name too. */
const NAME_BEFORE = /(?<=\w[-:]?)/y
const NAME_AFTER = /[-:]?\w|[-_/]$/y

function testAt(pattern: RegExp, text: string, at: number): boolean {
  pattern.lastIndex = at
  return pattern.test(text)
}

/** Those of `edits` that change words, and not names or URLs. */
export function inProse<T extends Edit>(text: string, edits: T[]): T[] {
  const isOneWord = edits.length > 0 && !/\s|[^\0-\u024f]/.test(text.trim())
  return edits.filter(({ start, end }) => {
    const before = text.slice(Math.max(0, start - WINDOW), start)
    const after = text.slice(end, end + WINDOW)
    if (testAt(CODE_BEFORE, before, before.length) || testAt(CODE_AFTER, after, 0)) return false
    if (testAt(INSIDE_NAME, before + text[start], before.length)) return false
    return !isOneWord || !(testAt(NAME_BEFORE, before, before.length) || testAt(NAME_AFTER, after, 0))
  })
}

const TAG = /<(\/?)([a-z][\w:-]*)(?=[\s/>]|$)((?:"[^"<]*"|'[^'<]*'|[^<>])*)>?|<!--(?:.*?-->|.*)/gis
const REFERENCE = /&#?\w{1,32};/g
const ATTRIBUTE = /([^\s"'=]+)="([^"]*)"|[^\s"']+|'[^']*'/g
const NOT_TEXT = /^(?:script|style|textarea)$/i

export const escapeHtml = (text: string): string =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')

const inAttribute = (text: string): string => escapeHtml(text).replaceAll('"', '&quot;')

/** Edits a string that may hold HTML. If it does, only what a reader sees changes, and no field. */
export function inMarkup<T extends Edit>(source: string, edit: (text: string) => T[]): T[] {
  if (!/<\/?[a-z]|<!--|&#?\w{1,32};/i.test(source)) return edit(source)
  const edits: T[] = []
  let from = 0
  let skipped: { name: string; depth: number } | undefined
  const editRun = (start: number, end: number, spell: (text: string) => string): void => {
    if (skipped || end === start) return
    for (const found of findThrough(source.slice(start, end), REFERENCE, (each) => decodeReferences(each), edit)) {
      edits.push({ ...found, start: start + found.start, end: start + found.end, text: spell(found.text) })
    }
  }
  for (const { 0: written, 1: slash, 2: name = '', 3: attributes, index } of source.matchAll(TAG)) {
    editRun(from, index, escapeHtml)
    for (const { 0: all, 1: attribute, 2: value, index: at } of attributes ? written.matchAll(ATTRIBUTE) : []) {
      const end = index + at + all.length - 1
      if (SHOWN_ATTRIBUTES.includes(attribute)) editRun(end - value.length, end, inAttribute)
    }
    from = index + written.length
    const lower = name.toLowerCase()
    if (skipped?.name === 'option' && /^(?:option|select|datalist)$/.test(lower)) skipped = undefined
    if (skipped?.name === lower) skipped.depth += slash ? -1 : 1
    else if (!skipped && name && !slash && isSkipped(lower, written)) skipped = { name: lower, depth: 1 }
    if (!skipped?.depth) skipped = undefined
  }
  editRun(from, source.length, escapeHtml)
  return edits
}

const FIELD_TAG = /* @__PURE__ */ patternOf('fieldTag', 'i')

const isSkipped = (name: string, tag: string): boolean =>
  NOT_TEXT.test(name) || (name === 'option' && !/\svalue\b/i.test(tag)) || FIELD_TAG.test(tag)
