/** Text that is not ours, to be escaped for wherever it lands. */
export interface Untrusted {
  text: string
  /** It is a URL or a query as sent. */
  encoded?: boolean
  /** It comes from the path of a URL, which spelt it so. It keeps that spelling where it lands in a path. */
  spelling?: string | undefined
}

/** A string is trusted and written as it is. */
export type Piece = string | Untrusted

/** Follows a document as it is written, to know how the next value must be escaped. */
export interface EscapingContext {
  pass(written: string): void
  /** `following` is the trusted text that comes right after, if that is known. */
  escape(value: Untrusted, following: string): string
}

export function write(pieces: readonly Piece[], context: EscapingContext): string {
  let output = ''
  for (const [index, piece] of pieces.entries()) {
    const next = pieces[index + 1]
    const text =
      typeof piece === 'string'
        ? piece
        : context.escape({ ...piece, text: piece.text.toWellFormed() }, typeof next === 'string' ? next : '')
    context.pass(text)
    output += text
  }
  return output
}
