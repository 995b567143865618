import type { Owner } from '../owner.ts'
import type { AttributeEdit, HtmlHandlers, Landmark } from './handlers.ts'
import type { Selector } from './select/selector.ts'

// What a Meg has asked to have done to a page. An edit says what, and not how: edit/listeners-of.ts makes handlers of any
// of them, and skim/choose.ts may find a cheaper way.

export interface CallHandlers {
  kind: 'handlers'
  owner: Owner
  /** Nothing, for the text and the comments of the whole page. */
  selector: Selector | undefined
  handlers: HtmlHandlers
  /** How many calls of an async `element` handler may be under way together. */
  concurrency: number
}

export interface SetAttributes {
  kind: 'set'
  owner: Owner
  selector: Selector
  attributes: readonly (readonly [name: string, value: string])[]
}

export interface EditAttributes {
  kind: 'attributes'
  owner: Owner
  /** It picks attributes: see select/attribute-picker.ts. */
  selector: Selector
  edit: AttributeEdit
}

export interface Insertion {
  kind: 'insertion'
  owner: Owner
  at: Landmark
  html: string | (() => string)
  /** Whether a script asked for the document, which may then be only a part of a page. */
  wantsFragment(): boolean
}

export type HtmlEdit = CallHandlers | SetAttributes | EditAttributes | Insertion
