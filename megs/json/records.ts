import { jsonCodec } from 'megway'
import { LimitError } from 'megway/core'

type Edit = (value: unknown) => void
type TextStep = (chunk: string, last: boolean) => string

/** Edits JSON Lines. Each record goes on as soon as its line ends. */
export function editLines(edit: Edit, maxRecord: number): TextStep {
  let unfinished = ''
  return (chunk, last) => {
    const lines = chunk.split('\n')
    lines[0] = unfinished + lines[0]
    unfinished = last ? '' : (lines.pop() as string)
    checkSize(unfinished.length, maxRecord)
    const edited = lines.map((line) => {
      checkSize(line.length, maxRecord)
      const record = line.trim()
      if (!record) return line
      const value = jsonCodec.parse(record)
      edit(value)
      return jsonCodec.serialize(value) + (line.endsWith('\r') ? '\r' : '')
    })
    return edited.join('\n') + (last || !edited.length ? '' : '\n')
  }
}

const DATA_FIELD = /^data(?:: ?|$)/

/** Edits the data of server-sent events. Lines are held only from an event's first `data` to its end. */
export function editEvents(edit: Edit, maxRecord: number): TextStep {
  let unfinished = ''
  /** What to drop from the start of the next chunk: a byte-order mark, or the rest of a CRLF. */
  let ignorable = '\uFEFF'
  let held: string[] = []
  let heldLength = 0

  function release(): string {
    const lines = editEvent(held, edit)
    held = []
    heldLength = 0
    return lines.map((line) => `${line}\n`).join('')
  }

  function take(line: string): string {
    checkSize(heldLength + line.length, maxRecord)
    if (!held.length && !DATA_FIELD.test(line)) return `${line}\n`
    if (!line) return `${release()}\n`
    held.push(line)
    heldLength += line.length
    return ''
  }

  return (chunk, last) => {
    const lines = (chunk[0] === ignorable ? chunk.slice(1) : chunk).split(/\r\n?|\n/)
    if (chunk) ignorable = chunk.endsWith('\r') ? '\n' : ''
    lines[0] = unfinished + lines[0]
    unfinished = lines.pop() as string
    const output = lines.map(take).join('')
    checkSize(heldLength + unfinished.length, maxRecord)
    // Browsers drop an event that the stream ends in, but other clients read it.
    return last ? output + (unfinished && take(unfinished)) + release() : output
  }
}

/** The first of `lines` is a `data` field. */
function editEvent(lines: string[], edit: Edit): string[] {
  const data = lines.flatMap((line) => (DATA_FIELD.test(line) ? line.replace(DATA_FIELD, '') : [])).join('\n')
  if (!/^\s*[[{]/.test(data)) return lines
  let value: unknown
  try {
    value = jsonCodec.parse(data)
  } catch (error) {
    // A broken object may hold what was to be removed. A marker such as [DONE] does not.
    if (data.includes('{')) throw error
    return lines
  }
  edit(value)
  return [`data: ${jsonCodec.serialize(value)}`, ...lines.filter((line) => !DATA_FIELD.test(line))]
}

function checkSize(length: number, maxRecord: number): void {
  if (length > maxRecord) throw new LimitError('one JSON record, maxRecord', maxRecord, 'characters')
}
