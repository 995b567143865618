import type { Tally } from 'megway'
import { checkAdded, JsonEditor } from './editor.ts'
import { Level } from './level.ts'
import type { Edit } from './pointer.ts'
import { editEvents, editLines, type TextStep } from './records.ts'

/** One rule's work on one body. */
export interface Job {
  edits: readonly Edit[]
  /** The edits as text, which is the same for rules that make the same. */
  key: string
  /** For each edit, the JSON text of the value that it sets. */
  values: readonly string[]
  maxRecord: number
  tally: Tally
}

/** Nothing is sent until this much has been read, so that a small document that is invalid gets an error page. */
const CHECKED_FIRST = 256 * 1024
const MAX_ROOTS = 100

const roots = new Map<string, Level>()

/** Neighbouring rules share one scan, as if they were one rule with all their edits. */
function editorFor(jobs: readonly Job[]): () => JsonEditor {
  const key = jobs.map((job) => job.key).join()
  const root = roots.get(key) ?? Level.root(jobs.flatMap((job) => job.edits))
  if (roots.size >= MAX_ROOTS) roots.clear()
  roots.set(key, root)
  const values = jobs.length === 1 ? jobs[0].values : jobs.flatMap((job) => job.values)
  const tallies: Tally[] = []
  for (const { edits, tally } of jobs) for (const _ of edits) tallies.push(tally)
  return () => new JsonEditor(root, values, tallies)
}

export function documentStep(jobs: readonly Job[]): TextStep {
  const editor = editorFor(jobs)()
  let read = 0
  let unsent = ''
  return (chunk, last) => {
    const text = !read && chunk[0] === '\uFEFF' ? chunk.slice(1) : chunk
    read += chunk.length
    if (!read) return ''
    const edited = unsent + editor.write(text, last)
    unsent = last || read > CHECKED_FIRST ? '' : edited
    return unsent ? '' : edited
  }
}

/** For a type such as text/plain, which may hold anything: only what starts as an object or a list is edited. */
export function mixedStep(jobs: readonly Job[]): TextStep {
  let step: TextStep | undefined
  return (chunk, last) => {
    if (step) return step(chunk, last)
    const start = chunk.search(/\S/)
    if (start < 0) return chunk
    step = '{['.includes(chunk[start]) ? documentStep(jobs) : (text) => text
    return chunk.slice(0, start) + step(chunk.slice(start), last)
  }
}

/** For a type such as application/octet-stream, which has no charset. JSON's own is UTF-8. */
export function unlabelledStep(job: Job): (chunk: Uint8Array, last: boolean) => Uint8Array {
  const step = documentStep([job])
  const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })
  return (chunk, last) => new TextEncoder().encode(step(decoder.decode(chunk, { stream: !last }), last))
}

function recordStep(frame: typeof editLines, jobs: readonly Job[]): TextStep {
  const newEditor = editorFor(jobs)
  let read = 0
  let added = 0
  function edit(record: string): string {
    const edited = newEditor().write(record, true)
    added += edited.length - record.length
    checkAdded(added, read + record.length)
    return edited
  }
  const step = frame(edit, Math.min(...jobs.map((job) => job.maxRecord)))
  return (chunk, last) => {
    read = chunk.length
    added = 0
    return step(chunk, last)
  }
}

export const linesStep = (jobs: readonly Job[]): TextStep => recordStep(editLines, jobs)
export const eventsStep = (jobs: readonly Job[]): TextStep => recordStep(editEvents, jobs)
