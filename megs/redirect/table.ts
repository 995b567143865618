import { type Captures, NO_CAPTURES } from '../shared/path-pattern.ts'
import { type Leniency, type PathReading, readingsOf } from '../shared/path-reading.ts'
import { END, type Location, PLACEHOLDER, queryKey, STAR, withoutMarks } from './keys.ts'
import { type Range, SortedLines } from './sorted-lines.ts'

export interface Redirect {
  /** Its line in the list. */
  line: number
  status: number
  /** Of its captures. */
  names: readonly string[]
  to: string
}

export interface Found {
  redirect: Redirect
  captures: Captures
  /** The source names the query, which is then used up. */
  byQuery: boolean
}

/** A list as plain JSON, which takes little more memory than its file. */
export interface RedirectIndex {
  /** A line for each redirect, sorted. */
  text: string
  hasExact: boolean
  hasQueries: boolean
  hasPatterns: boolean
}

/** Where each capture starts and ends. */
type Spans = readonly (readonly [start: number, end: number])[]

/** Lines with the same key sort as they stand in the list. */
export const indexLine = (key: string, { line, status, names, to }: Redirect): string =>
  [key, String(line).padStart(7, '0'), status, names.join(), to].join(END)

export function redirectOn(text: string): Redirect {
  const { 1: line, 2: status, 3: names, 4: to } = text.split(END)
  return { line: Number(line), status: Number(status), names: names ? names.split(',') : [], to }
}

/** An exact source wins, and one with a query or a host over one without. Among patterns the first wins. */
export class RedirectTable {
  readonly #lines: SortedLines
  readonly #has: Omit<RedirectIndex, 'text'>
  readonly #leniency: Leniency

  constructor({ text, ...has }: RedirectIndex, leniency: Leniency) {
    this.#lines = new SortedLines(text)
    this.#has = has
    this.#leniency = leniency
  }

  /** Sources are kept in Unicode's composed form, which a request need not be in. */
  find({ host, path, query }: Location): Found | undefined {
    const found = this.#find(host, readingsOf(path, this.#leniency), query)
    if (found || !/[^ -$&-~]/.test(path)) return found
    const compose = (run: string): string => encodeURI(decodeURI(run).normalize())
    try {
      const composed = path.normalize().replace(/[a-z]?(?:%[89a-f][\da-f])+/gi, compose)
      return composed === path ? undefined : this.#find(host, readingsOf(composed, this.#leniency), query)
    } catch {
      return undefined
    }
  }

  #find(host: string, readings: PathReading[], query: string): Found | undefined {
    const { hasExact, hasQueries, hasPatterns } = this.#has
    const hosts = host ? [host, ''] : ['']
    return (
      (hasQueries && query ? this.#findExact(hosts, readings, queryKey(query)) : undefined) ??
      (hasExact ? this.#findExact(hosts, readings, '') : undefined) ??
      (hasPatterns ? this.#findPattern(hosts, readings) : undefined)
    )
  }

  #findExact(hosts: string[], readings: PathReading[], query: string): Found | undefined {
    for (const { text } of readings) {
      for (const host of hosts) {
        const line = this.#lines.startingWith(host + withoutMarks(text) + query + END)
        if (line) return { redirect: redirectOn(line), captures: NO_CAPTURES, byQuery: query !== '' }
      }
    }
    return undefined
  }

  #findPattern(hosts: string[], readings: PathReading[]): Found | undefined {
    let best: Found | undefined
    for (const reading of readings) {
      for (const host of hosts) {
        this.#walk(host + withoutMarks(reading.text), 0, this.#lines.all, [], (line, spans) => {
          const redirect = redirectOn(line)
          if (best && best.redirect.line <= redirect.line) return
          const texts = spans.map(([start, end]) => reading.spelling(start - host.length, end - host.length))
          best = { redirect, captures: new Map(redirect.names.map((name, at) => [name, texts[at]])), byQuery: false }
        })
      }
    }
    return best
  }

  /** Follows `text` from `start` through the lines in `from`, and tells `offer` of each line that it matches. */
  #walk(text: string, start: number, from: Range, spans: Spans, offer: (line: string, spans: Spans) => void): void {
    const lines = this.#lines
    let range: Range | undefined = from
    for (let at = start; range; range = at < text.length ? lines.narrow(range, text[at++]) : undefined) {
      // The marks sort first, so the first line shows whether there are any here.
      if (lines.lowest(range) > STAR) continue
      if (at === text.length && lines.lowest(range) === END) offer(lines.first(range), spans)
      const named = lines.narrow(range, PLACEHOLDER)
      const segmentEnd = text.includes('/', at) ? text.indexOf('/', at) : text.length
      if (named && segmentEnd > at) this.#walk(text, segmentEnd, named, [...spans, [at, segmentEnd]], offer)
      let ending = lines.narrow(range, STAR)
      for (let end = text.length; ending; ending = end > at ? lines.narrow(ending, text[--end]) : undefined) {
        if (lines.lowest(ending) === END) offer(lines.first(ending), [...spans, [at, end]])
      }
    }
  }
}
