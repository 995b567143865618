import {
  defineMeg,
  type EditorEvent,
  jsonCodec,
  type MegEvent,
  type RequestEvent,
  type Setup,
  type Template,
} from 'megway'
import * as v from 'valibot'
import { parsePointer, removeAt, setAt } from './json/pointer.ts'
import { editEvents, editLines } from './json/records.ts'
import { optional, table } from './shared/options.ts'

const JSON_TYPES =
  'content-type=*/json | content-type=*+json | content-type=*ndjson | content-type=*/*jsonl* | content-type=text/event-stream'
const LINES = /ndjson$|jsonl(?:ines)?$|^application\/stream\+json$/

const pointer = v.pipe(
  v.string(),
  v.regex(/^\//, 'expected a JSON Pointer, which starts with "/", such as "/user/email"'),
  v.regex(/^(?:[^~]|~[01])*$/, 'in a JSON Pointer, write "~" as "~0", and "/" within a name as "~1"'),
)

export const json = /* @__PURE__ */ defineMeg({
  name: 'json',
  description: 'Removes and sets members of JSON by pointer, in that order.',
  onError: 'fail',
  options: {
    remove: optional(
      v.array(pointer),
      'JSON Pointers to remove, one after another. `*` stands for every member of an object or a list. One that is missing is ignored.',
    ),
    set: optional(
      table(pointer, v.unknown()),
      'Values by pointer, of any type; text may hold `%{field}`. Missing objects on the way are created, and `-` appends to a list. Nothing is set inside `null`, text or a number.',
    ),
    on: optional(v.picklist(['response', 'request']), 'Which body to edit.', 'response'),
    maxRecord: optional(
      v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(8 * 1024 * 1024)),
      'The longest line or event in a stream, in characters.',
      1024 * 1024,
    ),
  },
  example: `[[meg]]
use = "json"
when = "path=/api/*"
remove = ["/users/*/email", "/debug"]
set = { "/meta/host" = "%{host}", "/meta/redacted" = true }`,

  setup({ remove = [], set = {}, on, maxRecord }, setup) {
    const removals = remove.map(parsePointer)
    const settings = Object.entries(set).map(([source, value]) => ({
      pointer: parsePointer(source),
      render: compileValue(value, source, setup),
    }))
    if (!removals.length && !settings.length) setup.error('it changes nothing: give remove or set')

    return {
      type: on === 'request' ? 'requestEditor' : 'editor',
      when: JSON_TYPES,
      handle(event: RequestEvent | EditorEvent) {
        // Fields are read now, before the headers go out, so that Vary knows of them.
        const values = settings.map(({ pointer, render }) => ({ pointer, make: maker(render(event)) }))
        const edit = (document: unknown): void => {
          for (const pointer of removals) removeAt(document, pointer)
          for (const { pointer, make } of values) setAt(document, pointer, make)
        }
        const type = event.field('content-type') as string
        if (type === 'text/event-stream') event.body.text(editEvents(edit, maxRecord))
        else if (LINES.test(type)) event.body.text(editLines(edit, maxRecord))
        else event.body.object(jsonCodec, edit)
      },
    }
  },
})

/** Gives the value as JSON text, with the fields in its strings filled in. */
function compileValue(value: unknown, source: string, setup: Setup): (event: MegEvent) => string {
  const templates = new Map<string, Template>()
  const write = (text: (item: string) => string): string =>
    JSON.stringify(value, (_, item) => {
      if (typeof item === 'number' && !Number.isFinite(item)) setup.error(`JSON has no ${item}`, ['set', source])
      if (typeof item === 'bigint') return jsonCodec.parse(String(item))
      return typeof item === 'string' ? text(item) : item
    })
  const constant = write((item) => {
    if (item.includes('%{')) templates.set(item, setup.template(item))
    return item
  })
  if (constant === undefined) setup.error('expected a value that JSON can hold', ['set', source])
  return templates.size
    ? (event) => write((item) => templates.get(item)?.render(event, 'text') ?? item)
    : () => constant
}

function maker(text: string): () => unknown {
  if (/^[[{]/.test(text)) return () => jsonCodec.parse(text)
  const scalar = jsonCodec.parse(text)
  return () => scalar
}
