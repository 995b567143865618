import type { Tag } from '../../body/html/parse/tags.ts'
import { type Token, Tokenizer } from '../../body/html/parse/tokenizer.ts'

// A text as a tree of pieces, any of which can be left out without making the rest ill-formed.

export interface Piece {
  open: string
  inside: Piece[]
  /** What goes between those inside. */
  separator: string
  close: string
}

export const leaf = (text: string): Piece => ({ open: text, inside: [], separator: '', close: '' })
export const listOf = (inside: Piece[], separator = ''): Piece => ({ open: '', inside, separator, close: '' })
export const textOf = ({ open, inside, separator, close }: Piece): string =>
  open + inside.map(textOf).join(separator) + close

/** Of a longer text, runs of words can go. */
const SHORT = 60
const MAX_DEPTH = 200

export function piecesOf(text: string, type: string): Piece {
  if (/html|xml/.test(type)) return markupPieces(text)
  try {
    // Numbers keep their spelling.
    const raw = (_: string, value: unknown, context?: { source?: string }): unknown =>
      context?.source ? new String(context.source) : value
    return jsonPieces(JSON.parse(text, raw), '')
  } catch {
    return textPieces(text)
  }
}

function textPieces(text: string): Piece {
  return text.length <= SHORT
    ? leaf(text)
    : listOf((text.match(/.{1,60}(?:[\s;,}]|$)|.+?(?:[\s;,}]|$)/gs) ?? []).map(leaf))
}

function jsonPieces(value: unknown, name: string): Piece {
  if (value instanceof String) return leaf(name + value)
  const isList = Array.isArray(value)
  const inside = Object.entries(value as object).map(([key, item]) =>
    jsonPieces(item, isList ? '' : `${JSON.stringify(key)}:`),
  )
  return { open: name + (isList ? '[' : '{'), inside, separator: ',', close: isList ? ']' : '}' }
}

function markupPieces(text: string): Piece {
  const stack = [{ name: '', piece: listOf([]) }]
  const closeTo = (depth: number): void => void stack.splice(depth)
  for (const { token, tag, source, isEmpty } of tokensOf(text)) {
    const depth = stack.findLastIndex(({ name }) => name === tag.name)
    if (token === 'end' && depth > 0) {
      stack[depth].piece.close = source
      closeTo(depth)
      continue
    }
    if (token === 'start' && tag.hasImpliedEnd && depth === stack.length - 1) closeTo(depth)
    const piece = token === 'text' ? textPieces(source) : leaf(source)
    stack[stack.length - 1].piece.inside.push(piece)
    if (token === 'start' && !isEmpty && stack.length < MAX_DEPTH) stack.push({ name: tag.name, piece })
  }
  return stack[0].piece
}

function* tokensOf(text: string): Generator<{ token: Token; tag: Tag; source: string; isEmpty: boolean }> {
  const tokens = new Tokenizer()
  tokens.feed(text, true)
  for (let token = tokens.next(); token; token = tokens.next()) {
    const { tag, start, end, selfClosing } = tokens
    if (token === 'start' && tag.content !== 'markup' && !selfClosing) tokens.rawTag = tag
    yield { token, tag, source: text.slice(start, end), isEmpty: tag.isVoid || selfClosing }
  }
}

/** Leaves out what it can, in ever smaller runs, for as long as `holds` says that nothing is lost. A short piece stays whole. */
export async function cutDown(piece: Piece, holds: () => Promise<boolean>, short = SHORT * 2): Promise<void> {
  if (textOf(piece).length <= short) return
  const cutRun = async (run: Piece[]): Promise<void> => {
    const before = piece.inside
    const gone = new Set(run)
    piece.inside = before.filter((other) => !gone.has(other))
    if (await holds()) return
    piece.inside = before
    // The later half goes first, so that what stays is from the top.
    for (const half of run.length > 1 ? [run.slice(run.length >> 1), run.slice(0, run.length >> 1)] : [])
      await cutRun(half)
  }
  if (piece.inside.length) await cutRun(piece.inside)
  for (const kept of piece.inside) await cutDown(kept, holds, short)
}
