import type { Settings } from '../settings.ts'
import { documentOf } from './dom.ts'
import type { Wording } from './wording.ts'

/** Written into the page along with the code. */
declare const settings: Settings

export const { rules, attributes, editors } = settings

/** What we keep for each document that we paint. A frame may have other rules than its parent. */
export interface Page {
  wording: Wording
  /** Starts to paint a shadow root in it. */
  watchRoot(root: ShadowRoot): void
  /** Paints the documents in one of its frames that cannot paint themselves. */
  follow(frame: HTMLIFrameElement): void
  /** Paints such a document by the same rules, unless it is painted already. */
  enter(document: Document): void
}

export const pages = new WeakMap<Document, Page>()

export const pageOf = (node: Node): Page | undefined => pages.get(documentOf(node))
