import type { Problem } from '../engine/meg/definition.ts'
import { locateKeys, offsetInString, type Place } from './locate.ts'

export interface Diagnostic {
  severity: 'error' | 'warning'
  file: string
  /** Counted from 1. */
  line: number
  column: number
  message: string
  /** The line, and carets under the place. */
  excerpt: string
}

const MAX_SHOWN = 100
const WIDTH = 120

export function formatDiagnostic({ severity, file, line, column, message, excerpt }: Diagnostic): string {
  return `${file}:${line}:${column}  ${severity === 'warning' ? 'warning: ' : ''}${message}${excerpt && `\n${excerpt}`}`
}

export const byPlace = (a: Diagnostic, b: Diagnostic): number =>
  a.file.localeCompare(b.file) || a.line - b.line || a.column - b.column

/** Everything that is wrong with a rule file. */
export class RuleFileError extends Error {
  override name = 'RuleFileError'
  readonly diagnostics: readonly Diagnostic[]

  constructor(diagnostics: readonly Diagnostic[]) {
    const more = diagnostics.length > MAX_SHOWN ? [`… and ${diagnostics.length - MAX_SHOWN} more`] : []
    super([...diagnostics.slice(0, MAX_SHOWN).map(formatDiagnostic), ...more].join('\n\n'))
    this.diagnostics = diagnostics
  }
}

/** Turns paths and offsets into lines and columns of one file. */
export class SourceFile {
  readonly name: string
  readonly text: string
  #places: Map<string, Place> | undefined
  #lineStarts: number[] | undefined

  constructor(name: string, text: string) {
    this.name = name
    this.text = text
  }

  get lineStarts(): number[] {
    this.#lineStarts ??= [0, ...Array.from(this.text.matchAll(/\n/g), ({ index }) => index + 1)]
    return this.#lineStarts
  }

  at(severity: Diagnostic['severity'], message: string, start: number, end = start + 1): Diagnostic {
    let index = 0
    for (let step = 2 ** 21; step >= 1; step /= 2) if (this.lineStarts[index + step] <= start) index += step
    const lineStart = this.lineStarts[index]
    const lineEnd = (this.lineStarts[index + 1] ?? this.text.length + 1) - 1
    const from = start - lineStart > WIDTH - 20 ? start - 40 : lineStart
    const shown = this.text.slice(from, Math.min(lineEnd, from + WIDTH)).replace(/[\0-\x1f\x7f]/g, ' ')
    const carets = ' '.repeat(start - from) + '^'.repeat(Math.max(1, Math.min(end, from + shown.length) - start))
    const excerpt = shown.trim() ? `  ${shown}\n  ${carets}` : ''
    return { severity, file: this.name, line: index + 1, column: start - lineStart + 1, message, excerpt }
  }

  /** A path that leads nowhere, as for a missing key, points at the nearest table that is there. */
  locate(severity: Diagnostic['severity'], { message, path, inKey, span }: Problem): Diagnostic {
    this.#places ??= locateKeys(this.text)
    for (let length = path.length; length > 0; length--) {
      const place = this.#places.get(JSON.stringify(path.slice(0, length)))
      if (!place) continue
      const exact = length === path.length
      if (!exact || inKey || !place.value) return this.at(severity, message, ...place.key)
      if (!span) return this.at(severity, message, ...place.value)
      const offset = (index: number): number => offsetInString(this.text, place.value?.[0] ?? 0, index)
      return this.at(severity, message, offset(span.offset), offset(span.offset + span.length))
    }
    return this.at(severity, message, 0)
  }
}
