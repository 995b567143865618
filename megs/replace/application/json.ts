import type { TextTransform } from '../../shared/flight/rows.ts'
import type { Clues } from '../text/phrases.ts'
import { JsonPath } from './json-path.ts'
import { editLiteral, inJson, MAX_STRING, type StringEditor } from './literal.ts'

const STRING_PART = /[^"\\\n]*(?:\\.[^"\\\n]*){0,1000}/sy

/** Whether a string holds JSON. React Router's later chunks start with a letter and a number. */
export const isJson = (text: string): boolean =>
  /^\s*(?:[A-Z]\d+:)?(?:\[[\s[]*[{"\d-]|\{\s*")/.test(text.slice(0, 200)) && /[\]}]$/.test(text.trimEnd())

/**
 * Edits the string values of JSON as it streams, holding one string at most. It takes any number of documents with
 * anything between them, such as an event stream's field names, and refuses nothing.
 */
export function jsonEditor(edit: StringEditor, clues: Clues): TextTransform {
  const path = new JsonPath()
  /** What has come of the string that is open, unless it is too long to edit. */
  let string: string | undefined
  let inString = false
  let backslash = ''
  let started = false

  function ended(written: string, mayMatch: boolean): string {
    const place = path.string(written, mayMatch)
    return place ? editLiteral(written, (text) => edit(text, place), inJson) : written
  }

  return (chunk, last) => {
    const text = backslash + chunk
    let clue = clues(text, 0)
    if (!started && last && clue === text.length) return text
    started ||= text !== ''
    backslash = ''
    let output = ''
    let copied = 0
    for (let at = 0; at < text.length; ) {
      const isCarried = inString
      if (!inString) {
        const quote = text.indexOf('"', at)
        path.pass(text, at, quote < 0 ? text.length : quote)
        if (quote < 0) break
        at = quote + 1
        string = ''
      }
      const start = at
      at = endOfString(text, at)
      inString = at === text.length || text[at] === '\\'
      if (clue < start) clue = clues(text, start)
      if (string === undefined || string.length + at - start > MAX_STRING) {
        output += string ?? ''
        string = undefined
        if (!inString) path.string('', false)
      } else if (inString || isCarried || clue < at) {
        const whole = string + text.slice(start, at)
        string = whole
        const mayMatch = (): boolean => text[at] === '"' && (!isCarried || clues(whole, 0) < whole.length)
        output += text.slice(copied, start) + (inString ? '' : ended(whole, mayMatch()))
        copied = at
      } else ended(text.slice(start, at), false)
      if (inString) backslash = text.slice(at)
      at++
    }
    output += text.slice(copied, text.length - backslash.length)
    return last && inString ? output + (string ?? '') + backslash : output
  }
}

/** The place of the closing quote, of a line feed that shows that this was no string, or of what is cut off. */
function endOfString(text: string, from: number): number {
  let at = from
  do {
    STRING_PART.lastIndex = at
    STRING_PART.test(text)
    at = STRING_PART.lastIndex
  } while (text[at] === '\\' && at + 1 < text.length)
  return at
}
