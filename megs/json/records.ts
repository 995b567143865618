import { LimitError } from 'megway/core'

/** Gives a whole record edited, or throws. */
type EditRecord = (record: string) => string
export type TextStep = (chunk: string, last: boolean) => string

/** A byte-order mark, as where files were joined, and the separator of a JSON text sequence (RFC 7464). */
const RECORD_START = /^\uFEFF?([\s\x1e]*)/

/** Edits JSON Lines. Each record goes on as soon as its line ends. */
export function editLines(edit: EditRecord, maxRecord: number): TextStep {
  let unfinished = ''
  return (chunk, last) => {
    const lines = chunk.split('\n')
    lines[0] = unfinished + lines[0]
    unfinished = last ? '' : (lines.pop() as string)
    checkSize(unfinished.length, maxRecord)
    const edited = lines.map((line) => {
      checkSize(line.length, maxRecord)
      const [start, lead] = RECORD_START.exec(line) as RegExpExecArray
      return start === line ? lead : lead + edit(line.slice(start.length))
    })
    return edited.join('\n') + (last || !edited.length ? '' : '\n')
  }
}

const DATA_FIELD = /^\uFEFF*data(?:: ?|$)/
/** A held line costs memory however short it is. */
const MAX_LINES = 50_000

/** Edits the data of server-sent events. Lines are held only from an event's first `data` to its end. */
export function editEvents(edit: EditRecord, maxRecord: number): TextStep {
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

  function take(given: string): string {
    checkSize(heldLength + given.length, maxRecord)
    // Some servers send JSON Lines under this type. A browser ignores them, but they reach the visitor.
    const line = /^[ \t[]*\{/.test(given) ? edit(given) : given
    if (!held.length && !DATA_FIELD.test(line)) return `${line}\n`
    if (!line) return `${release()}\n`
    if (held.push(line) > MAX_LINES) throw new LimitError('one event', MAX_LINES, 'lines')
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
function editEvent(lines: string[], edit: EditRecord): string[] {
  const data = lines.flatMap((line) => (DATA_FIELD.test(line) ? line.replace(DATA_FIELD, '') : [])).join('\n')
  if (!/^\s*[[{]/.test(data)) return lines
  let edited: string
  try {
    edited = edit(data)
  } catch (error) {
    // A broken object or list may hold what was to be removed. A marker such as [DONE] does not.
    if (/\{|\[\s*"/.test(data) || !(error instanceof SyntaxError)) throw error
    return lines
  }
  return [`data: ${edited.replaceAll('\n', '\ndata: ')}`, ...lines.filter((line) => !DATA_FIELD.test(line))]
}

function checkSize(length: number, maxRecord: number): void {
  if (length > maxRecord) throw new LimitError('one JSON record, maxRecord', maxRecord, 'characters')
}
