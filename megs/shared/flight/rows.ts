// React's flight data is a run of rows. `ID:TAG` is followed by JSON and a line feed, or, for long text and
// binary data, by a count of bytes in hexadecimal, a comma and those bytes.

export type TextTransform = (chunk: string, last: boolean) => string

export interface Row {
  /** In hexadecimal. Other rows refer to it as `"$ID"`. */
  id: string
  /**
   * `T` is plain text. `?` is all the rest of a body that proved not to be flight data. The others hold JSON: none
   * for elements and props, `I` for an import, `H` and a letter for a resource hint, `E` for an error.
   */
  tag: string
}

/** Gives a new transform for one row's content, or nothing to leave the row as it is. Binary rows are not offered. */
export type RowEditor = (row: Row) => TextTransform | undefined

/** A row that has to be held may be this long. */
const MAX_ROW = 8 * 1024 * 1024
const MAX_HEADER = 40
const LINE_FEED = 10
// Next.js may put `~` or `#` first, to say whether a prefetch is partial.
const HEADER =
  /^[~#]?([\da-f]{0,16}):(?:([TAOobUSsLlGgMmV])([\da-f]{1,12}),|(H[A-Za-z]|[B-FI-KNP-RW-Z#rx])|(?=[^A-Zbglmos]))/
const HEADER_START = /^[~#]?[\da-f]{0,16}(?::(?:H|[TAOobUSsLlGgMmV][\da-f]{0,12})?)?$/

const encoder = /* @__PURE__ */ new TextEncoder()

interface OpenRow {
  /** The bytes still to come, if the row is counted. */
  remaining: number | undefined
  endsAtLineFeed: boolean
  write(bytes: Uint8Array, last: boolean): void
}

/** A step for `body.bytes`. JSON rows stream. A text row is held until its end, since its count comes first. */
export function editFlight(edit: RowEditor): (chunk: Uint8Array, last: boolean) => Uint8Array {
  let output: Uint8Array[] = []
  let held: Uint8Array | undefined
  let row: OpenRow | undefined
  const send = (bytes: Uint8Array): void => void output.push(bytes)

  function open(header: RegExpExecArray | null): OpenRow {
    const [written = '', id = '', counted, count, tag = header ? '' : '?'] = header ?? []
    const remaining = counted ? Number.parseInt(count, 16) : undefined
    const endsAtLineFeed = !!header && !counted
    const transform = counted && counted !== 'T' ? undefined : edit({ id, tag: counted ?? tag })
    if (!transform || !counted) send(encoder.encode(written))
    if (!transform) return { remaining, endsAtLineFeed, write: send }
    if (remaining && remaining > MAX_ROW) throw tooLong(id)
    const decoder = new TextDecoder('utf-8', { fatal: false, ignoreBOM: true })
    const parts: Uint8Array[] = []
    const write = (bytes: Uint8Array, last: boolean): void => {
      const edited = encoder.encode(transform(decoder.decode(bytes, { stream: !last }), last))
      if (counted) parts.push(edited)
      else send(edited)
      if (!counted || !last) return
      const text = joined(parts)
      // A row that was cut short stays short by as much, so that it is not taken for a whole one.
      const length = text.length + (row?.remaining ?? 0)
      output.push(encoder.encode(`${written.slice(0, -count.length - 1)}${length.toString(16)},`), text)
    }
    return { remaining, endsAtLineFeed, write }
  }

  return (chunk, last) => {
    const bytes = held ? joined([held, chunk]) : chunk
    held = undefined
    output = []
    for (let at = 0; row || at < bytes.length; row = undefined) {
      if (!row) {
        const start = String.fromCharCode(...bytes.subarray(at, at + MAX_HEADER))
        const header = HEADER.exec(start)
        if (!header && !last && HEADER_START.test(start)) {
          held = Uint8Array.from(bytes.subarray(at))
          break
        }
        row = open(header)
        at += header?.[0].length ?? 0
      }
      const lineFeed = row.endsAtLineFeed ? bytes.indexOf(LINE_FEED, at) : -1
      const end = lineFeed >= 0 ? lineFeed : Math.min(bytes.length, at + (row.remaining ?? Infinity))
      if (row.remaining !== undefined) row.remaining -= end - at
      const ended = lineFeed >= 0 || row.remaining === 0
      row.write(bytes.subarray(at, end), ended || last)
      if (!ended) break
      if (lineFeed >= 0) send(bytes.subarray(end, end + 1))
      at = lineFeed >= 0 ? end + 1 : end
    }
    return joined(output)
  }
}

/** For an editor that needs each row whole. */
export function wholeRows(edit: (content: string, row: Row) => string): RowEditor {
  return (row) => {
    let content = ''
    return (chunk, last) => {
      content += chunk
      if (content.length > MAX_ROW) throw tooLong(row.id)
      return last ? edit(content, row) : ''
    }
  }
}

const tooLong = (id: string): Error => new RangeError(`row ${id} of the flight data is over 8 MB, too long to edit`)

export function joined(parts: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0))
  let at = 0
  for (const part of parts) {
    whole.set(part, at)
    at += part.length
  }
  return whole
}
