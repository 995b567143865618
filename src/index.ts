export type { Body, BodyContent, BodyWriter } from './body/body.ts'
export { NotCharacterDataError } from './body/charset/charset.ts'
export type { Piece } from './body/escape/context.ts'
export type {
  ContentOptions,
  HtmlElement,
  HtmlHandlers,
  HtmlText,
  Landmark,
  WholeElement,
} from './body/html/handlers.ts'
export { decodeReferences } from './body/html/parse/references.ts'
export { jsonCodec } from './body/json-codec.ts'
export type { Tally } from './body/owner.ts'
export type { ObjectCodec } from './body/plan/steps.ts'
export { whySlow } from './body/search/regex-cost.ts'
export { expandGroups, type Replacement } from './body/search/replace.ts'
export type { Match } from './body/search/scanner.ts'
export { type SearchOptions, TextSearch } from './body/search/search.ts'
export { UnsupportedEncodingError } from './core/mime/encoding.ts'
export { ConfigurationError, defineMeg } from './engine/chain/define-meg.ts'
export type {
  MegDefinition,
  MegFactory,
  MegPart,
  MonitorPosition,
  Registry,
  RuleKeys,
  Setup,
} from './engine/meg/definition.ts'
export type {
  EditorEvent,
  MegContext,
  MegEvent,
  MegRequest,
  MegResponse,
  MonitorEvent,
  Origin,
  RequestEvent,
  Summary,
  Wrapper,
} from './engine/meg/events.ts'
export type { Meg } from './engine/meg/meg.ts'
export { defineRegistry } from './engine/meg/registry.ts'
export { type Destination, fill, type Template } from './engine/meg/template.ts'
export { type MegwayOptions, megway } from './hono/middleware.ts'
export { type Diagnostic, RuleFileError } from './rules/diagnostics.ts'
