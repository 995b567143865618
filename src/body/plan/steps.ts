import type { MediaType } from '../../core/mime/media-type.ts'
import type { HtmlEdit } from '../html/edits.ts'
import type { Owner } from '../owner.ts'
import type { Source, Transform, Utf8Transform } from '../stream/source.ts'
import type { Onlooker } from '../stream/tap.ts'

/** How a body becomes an object and back. Steps with the same codec share one parse. */
export type ObjectCodec<T> =
  | { binary?: false; parse(text: string): T; serialize(value: T): string }
  | { binary: true; parse(bytes: Uint8Array): T; serialize(value: T): Uint8Array }

interface Owned {
  owner: Owner
}

/** `type` is the Content-Type when the step was added. */
interface Textual extends Owned {
  type: MediaType
}

export interface HtmlStep extends Textual {
  kind: 'html'
  edit: HtmlEdit
  newPass: boolean
}

export interface ObjectStep extends Owned {
  kind: 'object'
  type: MediaType | undefined
  codec: ObjectCodec<unknown>
  edit(value: unknown): unknown
}

export interface SharedTextStep extends Textual {
  kind: 'sharedText'
  open(jobs: readonly unknown[]): Transform<string>
  job: unknown
}

/** A body that takes the place of all before it. */
export interface ContentStep {
  kind: 'content'
  content:
    | { bytes: Source; length?: number | undefined; utf8?: 'certain' | 'assumed' | undefined }
    | { text: Source<string>; whole?: boolean }
    | { codec: ObjectCodec<unknown>; value: unknown }
}

export type Step =
  | (Owned & { kind: 'bytes'; transform: Transform<Uint8Array>; keepsLength?: boolean | undefined })
  | (Textual & { kind: 'text'; transform: Transform<string> })
  | (Textual & { kind: 'literal'; transform: Utf8Transform })
  | SharedTextStep
  | HtmlStep
  | ObjectStep
  | ContentStep
  /** With a `type`, it is shown the body as a step of that type would be: in UTF-8. */
  | { kind: 'tap'; tap: Onlooker; type?: MediaType | undefined }
