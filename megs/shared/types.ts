/** Conditions on the media type, for a Meg's own `when`. */
export const HTML = 'content-type=text/html'

export const TEXT = [
  'text/*',
  '*+xml',
  '*/xml',
  '*json',
  '*/*javascript',
  '*/*ecmascript',
  '*/*jsonl*',
  '*/*yaml',
  'application/toml',
  'application/x-www-form-urlencoded',
]
  .map((type) => `content-type=${type}`)
  .join(' | ')

/** `own`, or a type that a rule's condition names: whoever asks for one knows what it holds. `image/*` names none. */
export function orNamedIn(when: string | undefined, own: string): string {
  const named = when?.matchAll(
    /(?<!![\s(]*)\b(?:(?:response|request)\.)?content-type\s*(?:==?|~)\s*"?([\w*/.+-]*\w\**)(?![\w*/.+-])/gi,
  )
  return [own, ...Array.from(named ?? [], ([, type]) => `content-type~${type}`)].join(' | ')
}
