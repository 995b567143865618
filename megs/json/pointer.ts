/** A removal or a setting, at the reference tokens of a JSON Pointer (RFC 6901). `*` stands for every member. */
export interface Edit {
  tokens: readonly string[]
  removes: boolean
}

export const parsePointer = (source: string): string[] =>
  source
    .split('/')
    .slice(1)
    .map((token) => token.replaceAll('~1', '/').replaceAll('~0', '~'))

/** The place in a list that a token names, or -1. */
export const indexOf = (token: string): number => (/^(?:0|[1-9]\d*)$/.test(token) ? Number(token) : -1)
