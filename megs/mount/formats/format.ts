import type { EditorEvent, RequestEvent } from 'megway'
import type { Links } from '../urls/links.ts'
import type { LinkAttributes } from './attributes.ts'

/** A kind of body that holds URLs. */
export interface Format {
  /** In responses, where the origin's URLs become public. */
  outward?: {
    /** A condition that picks them out. */
    when: string
    // biome-ignore lint/suspicious/noConfusingVoidType: most add a step and return nothing
    map(event: EditorEvent, links: Links, attributes: LinkAttributes): void | Promise<Response | undefined>
  }
  /** In requests, where public URLs become the origin's again. */
  inward?: {
    takes(event: RequestEvent, links: Links): boolean
    map(event: RequestEvent, links: Links): void
  }
}
