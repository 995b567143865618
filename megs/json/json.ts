import {
  defineMeg,
  type EditorEvent,
  jsonCodec,
  type MegEvent,
  type RequestEvent,
  type Setup,
  type Template,
} from 'megway'
import { MediaType } from 'megway/core'
import * as v from 'valibot'
import { optional, table } from '../shared/options.ts'
import { requestTemplates } from '../shared/response-fields.ts'
import { orNamedIn } from '../shared/types.ts'
import { documentStep, eventsStep, linesStep, mixedStep, unlabelledStep } from './formats.ts'
import { parsePointer } from './pointer.ts'

const JSON_TYPES = /* @__PURE__ */ [
  '*/json',
  '*+json',
  '*-json',
  '*/*jsonl*',
  '*ndjson',
  '*ldjson',
  '*json-seq',
  '*json-stream',
  '*/json-*',
  '*/jsonrequest',
  '*/x-amz-json-*',
  'application/csp-report',
  'text/event-stream',
]
  .map((type) => `content-type=${type}`)
  .join(' | ')
const LINES = /[nl]djson$|jsonl(?:ines)?$|json-(?:seq|stream|lines)$|^application\/stream\+json$/

/** What someone who knows globs or JSONPath would write, and so remove nothing. */
const PATH_SYNTAX = /[^/]\*|\*[^/]|\[\d+\]/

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
    const edits = [
      ...remove.map((source) => ({ tokens: parsePointer(source), removes: true })),
      ...Object.keys(set).map((source) => ({ tokens: parsePointer(source), removes: false })),
    ]
    const key = JSON.stringify(edits)
    const template = on === 'request' ? requestTemplates(setup) : setup.template
    const renderers = [
      ...remove.map(() => () => ''),
      ...Object.entries(set).map(([source, value]) => compileValue(value, source, { template, error: setup.error })),
    ]
    if (!edits.length) setup.error('it changes nothing: give remove or set')
    for (const source of [...remove, ...Object.keys(set)].filter((source) => PATH_SYNTAX.test(source))) {
      const advice = 'Write each step after a "/", and "*" alone for every member, as in "/users/*/email"'
      setup.warn(
        `in "${source}", brackets and a "*" beside other text are part of a name. ${advice}`,
        source in set ? 'set' : 'remove',
      )
    }

    return {
      type: on === 'request' ? 'requestEditor' : 'editor',
      when: orNamedIn(setup.when, JSON_TYPES),
      handle(event: RequestEvent | EditorEvent) {
        // Fields are read now, before the headers go out, so that Vary knows of them.
        const values = renderers.map((render) => render(event))
        const job = { edits, key, values, maxRecord, tally: event.ownTally() }
        // With no type, the engine has found that the body looks like JSON.
        const type = event.field('content-type') ?? 'application/json'
        if (type === 'text/event-stream') event.body.sharedText(eventsStep, job)
        else if (/json|csp-report/.test(type)) event.body.sharedText(LINES.test(type) ? linesStep : documentStep, job)
        else if (MediaType.parse(type)?.isText) event.body.sharedText(mixedStep, job)
        else event.body.bytes(unlabelledStep(job))
      },
    }
  },
})

/** Gives the value as JSON text, with the fields in its strings filled in. */
function compileValue(
  value: unknown,
  source: string,
  setup: Pick<Setup, 'template' | 'error'>,
): (event: MegEvent) => string {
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
