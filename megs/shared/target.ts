import { HTTPException } from 'hono/http-exception'
import { fill, type MegEvent, type Piece, type Template } from 'megway'
import { percentDecode } from 'megway/core'
import type { Captures } from './path-pattern.ts'

/** Text that may hold `:capture` and `%{field}`. */
export type CapturingText = readonly (string | WithFields | { capture: string })[]

type WithFields = Pick<Template, 'pieces'>

/** What text is compiled with. */
export interface TextScope {
  /** Of the captures. */
  names: readonly string[]
  template(text: string): WithFields
  report(message: string): void
}

export interface Address {
  /** The scheme, host and port; empty for an address on the same site. */
  origin: string
  path: string
  /** Without its `?`. */
  query: string
  /** With its `#`. */
  fragment: string
}

type Fields = Pick<MegEvent, 'field'>

const DOT_SEGMENT = /[/\\]\.\.?(?:[/\\;]|$)/

export function splitAddress(url: string): Address {
  const parts = /^(https?:\/\/[^/?#]*)?([^?#]*)\??([^#]*)(.*)$/is.exec(url) as RegExpExecArray
  return { origin: parts[1] ?? '', path: parts[2] || '/', query: parts[3], fragment: parts[4] }
}

export const joinAddress = ({ origin, path, query, fragment }: Address): string =>
  `${origin}${path}${query && `?${query}`}${fragment}`

export function compileText(source: string, { names, template, report }: TextScope): CapturingText {
  const parts: CapturingText[number][] = []
  let from = 0
  const takeUpTo = (end: number): void => {
    const text = source.slice(from, end)
    if (text) parts.push(text.includes('%{') ? template(text) : text)
  }
  for (const { 0: token, 1: name, index } of source.matchAll(/:([a-z_]\w*)/gi)) {
    if (names.includes(name)) {
      takeUpTo(index)
      parts.push({ capture: name })
      from = index + token.length
    } else if (index === 0 || '/='.includes(source[index - 1])) {
      // Elsewhere, as in /wiki/File:Map, a colon is most likely plain.
      const known = names.length ? `The captures are :${names.join(', :')}` : 'Write a plain colon as %3A'
      report(`nothing captures "${token}". ${known}`)
    }
  }
  takeUpTo(source.length)
  return parts
}

function piecesOf(text: CapturingText, captures: Captures, event: Fields): Piece[] {
  return text.flatMap((part): Piece | Piece[] => {
    if (typeof part === 'string') return part
    if ('pieces' in part) return part.pieces(event).filter((piece) => piece !== '')
    const spelling = captures.get(part.capture) ?? ''
    return { text: percentDecode(spelling), spelling }
  })
}

export const fillText = (text: CapturingText, captures: Captures, event: Fields): string =>
  fill(piecesOf(text, captures, event), 'text')

/** Some servers drop a segment from its ";" on, and with it an ending such as the ".png" of "/:name.png". */
function keepingEndings(pieces: Piece[]): Piece[] {
  return pieces.map((piece, index) => {
    const next = pieces[index + 1] ?? '/'
    const endsSegment = typeof next === 'string' && /^[/?#]/.test(next)
    return typeof piece === 'string' || endsSegment
      ? piece
      : { ...piece, spelling: piece.spelling?.replaceAll(';', '%3B') }
  })
}

/** For following redirects at load. Nothing if the text depends on the request. */
export function previewText(text: CapturingText, captures: Captures): string | undefined {
  let preview = ''
  for (const part of text) {
    if (typeof part === 'string') preview += part
    else if ('capture' in part) preview += captures.get(part.capture) ?? ''
    else return undefined
  }
  return preview
}

/** Compiles a path or a URL whose site the visitor cannot choose through a capture. */
export function compileTarget(source: string, scope: TextScope): CapturingText {
  const { names, report } = scope
  const { origin, path } = splitAddress(source)
  if (!/^(?:\/(?![/\\])|https?:\/\/[^/\\?#]|%\{(?:original\.)?path\})/i.test(source)) {
    report(`expected a target that starts with "/" or "https://", found "${source}"`)
    return []
  }
  if (/[\0-\x1f]/.test(source)) report('a target cannot hold a line break or a tab')
  if (DOT_SEGMENT.test(percentDecode(path))) report('a target cannot hold a "." or ".." segment')
  if (/\/\*(?:\/|$)/.test(path)) report('in a target, write ":splat" for what "*" matched')
  if (names.length && /\$\d/.test(source))
    report(`write a capture by its name (:${names.join(', :')}), not as "$1". Write a plain "$" as %24`)
  if (names.some((name) => origin.includes(`:${name}`))) {
    if (!/(?:\.[a-z\d-]+){2}(?::\d+)?$/i.test(origin)) {
      report(
        'a capture in the host would let a visitor choose the site. End the host with a fixed domain, or put "/" first',
      )
    }
  } else if (origin && !origin.includes('%{') && !URL.canParse(origin)) report(`"${origin}" is not a valid address`)
  return compileText(source, scope)
}

/** Values are escaped one by one, so what they can form together is checked here. */
export function resolveTarget(target: CapturingText, captures: Captures, event: Fields): Address {
  const filled = fill(keepingEndings(piecesOf(target, captures, event)), 'url')
  // An empty first segment is filled as "/./", so that the next cannot pass for a host.
  const { origin, path, query, fragment } = splitAddress(filled.replace(/^\/\.\//, '/'))
  if (DOT_SEGMENT.test(percentDecode(path)) || (origin && !URL.canParse(origin))) {
    throw new HTTPException(400, { message: 'Bad Request' })
  }
  return {
    origin: origin && new URL(origin).origin,
    path: toAscii(origin ? path : onSameSite(path)),
    query: toAscii(query),
    fragment: toAscii(fragment),
  }
}

/** A browser reads `//host` and `/\host` as another site, and a server that decodes `/%2Fhost` may send it there. */
export const onSameSite = (path: string): string => path.replace(/^(?:[/\\]|%2f)*/i, '/')

const toAscii = (text: string): string => text.replace(/[^!-~]+/g, (run) => encodeURIComponent(run.toWellFormed()))
