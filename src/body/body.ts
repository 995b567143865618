import type { Part } from '../core/mime/edit-parts.ts'
import type { AttributeEdit, HtmlHandlers, Landmark } from './html/handlers.ts'
import type { ObjectCodec } from './plan/steps.ts'
import type { Replacement, ReplaceOptions, Replacer } from './search/replace.ts'
import type { TextSearch } from './search/search.ts'
import type { Transform } from './stream/source.ts'

export type BodyContent = string | Uint8Array | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>

export interface BodyWriter<T> {
  /** Resolves when the chunk has been taken, so awaiting it keeps pace with the client. */
  write(chunk: T): Promise<void>
}

/**
 * A request's or a response's body, without its content coding. The character methods go by the Content-Type
 * at the time of the call, and throw NotCharacterDataError or UnsupportedEncodingError.
 */
export interface Body {
  // Steps. They run later, all in one pass, as the body streams.

  /**
   * As `text`, with bytes. With `keepsLength`, `transform` must return as many in all as it got, and a request then
   * streams under its Content-Length.
   */
  bytes(transform: Transform<Uint8Array>, options?: { keepsLength?: boolean }): void
  /**
   * `transform` gets each chunk of text, which may be empty, and returns what to send on.
   *
   * @example
   * body.text((chunk, last) => chunk.toUpperCase() + (last ? '!' : ''))
   * // hello → HELLO!
   */
  text(transform: Transform<string>): void
  /** A text step that neighbours can share: those with the same `open` run as one, which is `open` of all their jobs. */
  sharedText<Job>(open: (jobs: readonly Job[]) => Transform<string>, job: Job): void
  /**
   * Replaces each match of pattern `i` with `replacements[i]`, wherever the chunks are cut. Make the search once.
   *
   * @example
   * body.replace(new TextSearch(['Acme', 'anvil']), ['Apex', 'hammer'])
   * // An Acme anvil → An Apex hammer
   */
  replace(search: TextSearch, replacements: readonly Replacement[], options?: ReplaceOptions): void
  /** The same work as a function, for a step of your own to call on parts of the body. It adds no step. */
  replacer(search: TextSearch, replacements: readonly Replacement[]): Replacer
  /**
   * Calls `handlers` for each element that `selector` matches. Neighbouring HTML steps share a pass and see its input:
   * ask for `newPass` to see what they inserted. With `concurrency`, that many calls of an async `element` handler may
   * be under way together, and the page keeps its order.
   *
   * @example
   * body.html('img', { element: (img) => img.setAttribute('loading', 'lazy') })
   * // <img src="a.png"> → <img src="a.png" loading="lazy">
   */
  html(selector: string, handlers: HtmlHandlers, options?: { newPass?: boolean; concurrency?: number }): void
  /** For the text and the comments of the whole page. */
  html(handlers: Pick<HtmlHandlers, 'text' | 'comments'>): void
  /** Sets these attributes on each element that `selector` matches. It costs far less than a handler that does the same. */
  setAttributes(selector: string, attributes: Record<string, string>, options?: { newPass?: boolean }): void
  /**
   * Calls `edit` for each attribute that one of a list of selectors names and matches, as in `[href], form[action]`.
   * `[\*^="/"]` is any attribute with such a value. It costs far less than a handler that does the same.
   */
  editAttributes(selectors: string, edit: AttributeEdit): void
  /**
   * Inserts markup once, whether or not the page writes its head and body tags. A function is called on arrival there.
   *
   * @example
   * body.insert('body-end', '<p>Bye</p>')
   * // <body>Hello</body> → <body>Hello<p>Bye</p></body>
   */
  insert(at: Landmark, html: string | (() => string)): void
  /**
   * Holds the body whole. `edit` changes the value in place, or returns another.
   *
   * @example
   * body.object(jsonCodec, (user) => ({ name: user.name }))
   * // {"name":"Ann","email":"a@b.test"} → {"name":"Ann"}
   */
  object<T>(codec: ObjectCodec<T>, edit: (value: T) => unknown): void
  /** Shows `visit` each part of a multipart body, in constant memory. */
  parts(visit: (part: Part) => void): void

  // Reading now. Unless the Meg then writes, the next one still sees the input whole.

  readBytes(): Promise<Uint8Array>
  /**
   * The whole body, up to `bodyLimit`. Prefer a step, which streams.
   *
   * @example
   * body.set(`${(await body.readText()).length} characters`)
   * // hello → 5 characters
   */
  readText(): Promise<string>
  /** Reuses the object of the Meg before, if it had the same codec. Call `setObject` after changing it. */
  readObject<T>(codec: ObjectCodec<T>): Promise<T>
  reader(): AsyncIterable<Uint8Array>
  textReader(): AsyncIterable<string>

  // Writing, in place of the input.

  set(content: BodyContent): void
  setObject<T>(codec: ObjectCodec<T>, value: T): void
  /** The exchange moves on at the first write, so set headers before it. The body ends when `handle` returns. */
  writer(): BodyWriter<Uint8Array>
  textWriter(): BodyWriter<string>
}
