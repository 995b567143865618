import type { MonitorPosition } from 'megway'
import * as v from 'valibot'

/** An option that must be given, with its line in the reference. */
export function required<Schema extends v.GenericSchema>(schema: Schema, description: string): Schema {
  return v.pipe(schema, v.description(description)) as unknown as Schema
}

/** An option that may be left out, with its line in the reference. */
export function optional<
  Schema extends v.GenericSchema,
  const Default extends v.Default<Schema, undefined> = undefined,
>(schema: Schema, description: string, fallback?: Default): v.OptionalSchema<Schema, Default> {
  return v.optional(required(schema, description), fallback as Default)
}

/** Text, or a number or Boolean that someone wrote without quotes. */
export const scalar = v.pipe(v.union([v.string(), v.number(), v.boolean()]), v.transform(String))

export const headerName = v.pipe(v.string(), v.regex(/^[\w!#$%&'*+.^`|~-]+$/, 'not a valid header name'))
export const oneLine = v.check((text: string) => !/[\r\n\0]/.test(text), 'a header value cannot hold a line break')
export const headerValue = v.pipe(scalar, oneLine)

/** The engine has filled the variables in by the time that a Meg's schema sees `origin`. */
export const FIXED_ORIGIN = 'an origin is fixed in each environment: it may hold %{env.NAME}, and no other field'

export const textToFind = v.pipe(v.string(), v.nonEmpty('the text to find is empty'))

/** A TOML table. Valibot's `record` alone would take a list for one. */
export function table<Key extends v.GenericSchema<string, string>, Value extends v.GenericSchema>(
  key: Key,
  value: Value,
): v.RecordSchema<Key, Value, undefined> {
  const record = v.record(key, value)
  const notList = v.custom(
    (input) => !Array.isArray(input),
    'expected a table such as { name = "value" }, found a list',
  )
  return {
    ...record,
    '~run': (dataset, config) => (Array.isArray(dataset.value) ? notList : record)['~run'](dataset, config) as never,
  }
}

export const httpStatus = v.pipe(v.number(), v.integer(), v.minValue(200), v.maxValue(599))

export const position = optional(
  v.pipe(
    v.string(),
    v.regex(/^(?:start|end|after:.+)$/, 'expected "start", "end" or "after:NAME"'),
  ) as v.GenericSchema<MonitorPosition>,
  'Where it observes: `start` (before all editors), `end`, or `after:NAME` (when that Meg has run).',
  'end',
)
