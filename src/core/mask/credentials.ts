/** Alone, or at the end of a word that was written as one, such as `csrftoken` or `PHPSESSID`. */
const STEMS =
  'auth|cookie|token|secret|passw(?:or)?d|passphrase|passcode|sess(?:ion)?id|session|signature|credential|jwt|[cx]srf|(?:api|access|private)key'
const SECRET_WORD = new RegExp(
  `^(?:[a-z]*(?:${STEMS})(?:s|id|key|hash|code|user)?|authori[sz]ation|authenticat(?:e|ion)|auth[nz]|pwd|pass|sig|sid|otp|bearer)$`,
)
/** Browsers cannot set headers on a WebSocket, so tokens travel as subprotocols. OAuth sends its code in the query. */
const SECRET_NAME = /(?:^| )(?:key|megway trace|sec websocket protocol|query code|saml response)$/

/** Whether a header, parameter or field of this name usually holds a credential. It goes by whole words: `author` does not. */
export function isCredential(name: string): boolean {
  const words = name.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])/g)?.map((word) => word.toLowerCase()) ?? []
  return words.some((word) => SECRET_WORD.test(word)) || SECRET_NAME.test(words.join(' '))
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
