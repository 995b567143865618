import type { ObjectCodec } from './plan/steps.ts'

interface SourceAwareJson {
  parse(text: string, reviver: (key: string, value: unknown, context: { source?: string }) => unknown): unknown
  rawJSON(source: string): unknown
}

// A reviver is slow, so it is used only on a text that may hold a number that a double would change.
const LONG_NUMBER = /\d[\d.]{15}|\d[eE][+-]?\d{3}/

/** JSON whose numbers keep their digits: one that a double cannot hold becomes a `JSON.rawJSON` value. */
export const jsonCodec = {
  parse(text: string): unknown {
    if (!LONG_NUMBER.test(text)) return JSON.parse(text)
    const json = JSON as unknown as SourceAwareJson
    return json.parse(text, (_, value, { source = '' }) =>
      typeof value === 'number' && LONG_NUMBER.test(source) && String(value) !== source ? json.rawJSON(source) : value,
    )
  },
  serialize: (value: unknown): string => JSON.stringify(value),
} satisfies ObjectCodec<unknown>
