/** Names run words together, as in `csrftoken` or `sessiondata`, so these count wherever they stand. */
const STEMS =
  'auth(?!or(?!i[sz]ation)|entic(?!at))|cookie|token|secret|passw|pass(?:phrase|code)|sess(?:ion|id)|signature|credential|jwt|[cx]srf|(?:api|access|private) ?key'
/** With one of these endings a stem is another word, such as `secretary` or `tokenizer`. */
const ENDINGS = '(?:ar(?:y|ies|ia[lt])|i[sz](?:e[drs]?|ing|ation)|ism|ive|ion|al|ly|(?:ord)?less)\\b'
const SECRET_WORD = new RegExp(`(?:${STEMS})(?!${ENDINGS})|\\b(?:pwd|pass|sig|sid|otp|bearer)\\b`)
/** Browsers cannot set headers on a WebSocket, so tokens travel as subprotocols. OAuth sends its code in the query. */
const SECRET_NAME = /(?:^| )(?:key|megway trace|sec websocket protocol|query code|saml response)$/

/** Whether a header, parameter or field of this name usually holds a credential. It goes by whole words: `author` does not. */
export function isCredential(name: string): boolean {
  // `authOrigin` has two words, and `APIkey` is misread if capitals part them.
  return [/[A-Z]?[a-z]+|[A-Z]+(?![a-z])/g, /[a-z]+/gi].some((word) => {
    const words = name.match(word)?.join(' ').toLowerCase() ?? ''
    return SECRET_WORD.test(words) || SECRET_NAME.test(words)
  })
}

/** A URL with its parameters' names and without their values: any of them may be a token. */
export function withoutQueryValues(url: string): string {
  const [address, ...query] = url.replace(/#.*/s, '').split('?')
  const names = query
    .join('?')
    .split('&')
    .map((pair) => (pair.includes('=') ? pair.slice(0, pair.indexOf('=') + 1) : ''))
  return address.replace(/\/\/[^/]*@/, '//') + (query.length ? `?${names.join('&')}` : '')
}
