const SECRET_NAME =
  /auth|cookie|token|secret|passw|session|api[-_]?key|signature|credential|jwt|csrf|xsrf|megway-trace/i

/** Whether a header, parameter or field of this name usually holds a credential. */
export const isCredential = (name: string): boolean => SECRET_NAME.test(name)

/** A URL with its parameters' names and without their values: any of them may be a token. */
export function withoutQueryValues(url: string): string {
  const [address, ...query] = url.replace(/#.*/s, '').split('?')
  const names = query
    .join('?')
    .split('&')
    .map((pair) => (pair.includes('=') ? pair.slice(0, pair.indexOf('=') + 1) : ''))
  return address.replace(/\/\/[^/]*@/, '//') + (query.length ? `?${names.join('&')}` : '')
}
