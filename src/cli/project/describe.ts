import { type JsonSchema, toJsonSchema } from '@valibot/to-json-schema'
import { type GenericSchema, getDescription, type ObjectEntries, strictObject } from 'valibot'
import { ruleKeys, shadowKey } from '../../engine/chain/configure.ts'
import type { MegInfo, Registry } from '../../engine/meg/definition.ts'
import { includeKeys } from '../../rules/includes.ts'
import { settingKeys } from '../../rules/load.ts'

export interface OptionDescription {
  name: string
  type: string
  required: boolean
  default?: unknown
  description: string
}

export interface MegDescription extends Required<Omit<MegInfo, 'options'>> {
  options: OptionDescription[]
}

const NOTES: Record<string, string> = {
  origin:
    'The site behind the Worker: a URL, which may hold %{env.NAME}, { binding = "NAME" }, or a list to fail over between.',
  originTimeout: "Seconds to wait for the origin's headers. Default 30.",
  bodyLimit: 'The most bytes of one body to hold in memory. Default 8 MB.',
  isolateLimit: 'The most bytes for all exchanges in the isolate to hold. Default 48 MB.',
  name: 'Shown in logs and traces.',
  when: 'A condition, such as path=/docs/* & content-type=text/html.',
  priority: 'From 100, which runs first, to 1. Ties go by order in the file.',
  enabled: 'false switches the rule off.',
  shadow: 'true tries the rule on a copy of each exchange, and logs what it would have changed.',
  include: 'A file of rules, which take this place.',
  onError: '"skip" serves the exchange without this Meg if it fails. "fail" answers 502.',
}

/** What the schemas accept. A check that JSON Schema cannot express is left to `megway check`. */
function schemaOf(entries: ObjectEntries = {}): JsonSchema {
  const schema = toJsonSchema(strictObject(entries), { errorMode: 'ignore', typeMode: 'input' })
  // The conversion stops at a transformation, and a description usually comes after one.
  for (const [key, property] of propertiesOf(schema)) {
    const entry = entries[key]
    property.description =
      getDescription('wrapped' in entry ? (entry.wrapped as GenericSchema) : entry) ?? getDescription(entry)
  }
  return schema
}

const propertiesOf = ({ properties = {} }: JsonSchema): [string, JsonSchema][] =>
  Object.entries(properties) as [string, JsonSchema][]

function typeOf(schema: JsonSchema): string {
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(', ')
  if (schema.const !== undefined) return JSON.stringify(schema.const)
  if (schema.anyOf) return [...new Set((schema.anyOf as JsonSchema[]).map(typeOf))].join(' or ')
  const names: Record<string, string> = { string: 'text', integer: 'number', array: 'list', object: 'table' }
  return names[String(schema.type)] ?? String(schema.type ?? 'any')
}

export function describeRegistry(registry: Registry): MegDescription[] {
  return Object.keys(registry)
    .sort()
    .map((name) => {
      const { description = '', example = '', priority = 1, onError = 'skip', options } = registry[name].definition
      const schema = schemaOf(options)
      const described = propertiesOf(schema).map(([key, option]) => ({
        name: key,
        type: typeOf(option),
        required: schema.required?.includes(key) ?? false,
        default: option.default,
        description: option.description ?? '',
      }))
      return { name, description, priority, onError, options: described, example }
    })
}

/** For completion and checking in an editor. */
export function ruleFileSchema(registry: Registry): object {
  const noted = (entries: ObjectEntries): object =>
    Object.fromEntries(
      propertiesOf(schemaOf(entries)).map(([key, schema]) => [key, { ...schema, description: NOTES[key] }]),
    )
  const commonKeys = { ...ruleKeys, shadow: shadowKey }
  const shared = Object.fromEntries(Object.keys(commonKeys).map((key) => [key, { $ref: `#/definitions/${key}` }]))
  const megs = Object.entries(registry).map(([name, { definition }]) => {
    const { properties, required = [] } = schemaOf(definition.options)
    const use = { const: name, description: definition.description?.split('\n')[0] }
    return {
      type: 'object',
      properties: { use, ...shared, ...properties },
      required: ['use', ...required],
      additionalProperties: false,
    }
  })
  const include = { type: 'object', properties: noted(includeKeys), required: ['include'], additionalProperties: false }
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'megway.toml',
    type: 'object',
    properties: { ...noted(settingKeys), meg: { type: 'array', items: { oneOf: [...megs, include] } } },
    additionalProperties: false,
    definitions: noted(commonKeys),
  }
}
