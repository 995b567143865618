import type { PartialAnswer } from '../message/response-state.ts'

/** What is about to be sent, as far as the headers have to agree with it. */
export interface Content {
  /** The content differs from the generated one. */
  edited: boolean
  /** It no longer has the generated content coding. */
  decoded: boolean
  etag: string | undefined
  /** The origin's ETag and Last-Modified stay as they are, though steps have been added. */
  keepsValidators?: boolean
  /** The origin's partial answer, when that is what goes out. */
  partial?: PartialAnswer | undefined
  utf8?: 'certain' | 'assumed' | undefined
  length?: number | undefined
  /** The body, when it is sent whole. */
  bytes?: Uint8Array | undefined
}
