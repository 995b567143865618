import type { MediaType } from '../../core/mime/media-type.ts'
import type { HtmlHandlers, Landmark } from '../html/handlers.ts'
import type { Selector } from '../html/select/selector.ts'
import type { Source, Transform } from '../stream/source.ts'
import type { Tap } from '../stream/tap.ts'

/** The Meg that a step belongs to. */
export interface Owner {
  readonly mandatory: boolean
  /** Its HTML handlers are no longer called. */
  dropped?: boolean
  /** Records a failure. For a mandatory Meg it throws. */
  failed(error: unknown): void
  /** Tells the inspector of an edit inside a shared HTML pass or parse, in octets. */
  onEdit?: ((before: string, after: string) => void) | undefined
}

/** How a body becomes an object and back. Steps with the same codec share one parse. */
export type ObjectCodec<T> =
  | { binary?: false; parse(text: string): T; serialize(value: T): string }
  | { binary: true; parse(bytes: Uint8Array): T; serialize(value: T): Uint8Array }

/** The engine's own step on undecoded characters. It cannot fail, keeps no chunk, and gets its memory from `allocate`. */
export type Utf8Transform = (chunk: Uint8Array, last: boolean, allocate?: (length: number) => Uint8Array) => Uint8Array

interface Owned {
  owner: Owner
}

/** `type` is the Content-Type when the step was added. */
interface Textual extends Owned {
  type: MediaType
}

export interface Splicer {
  replace(start: number, end: number, octets: string): void
}

export interface HtmlStep extends Textual {
  kind: 'html'
  handlers: HtmlHandlers
  selector?: Selector | undefined
  /** All that its handlers do is to set these attributes. */
  sets?: readonly (readonly [name: string, value: string])[] | undefined
  /** Does its handlers' work on plain markup, from an offset to the end. */
  editSkimmed?: ((markup: string, from: number, output: Splicer) => void) | undefined
  insert?: { at: Landmark; html: string | (() => string); wantsFragment(): boolean }
  newPass?: boolean | undefined
  concurrency?: number | undefined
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
  | { kind: 'tap'; tap: Tap }
