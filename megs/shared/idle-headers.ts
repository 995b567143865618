const ONE_CONNECTION =
  /^(?:connection|keep-alive|proxy-(?:authenticate|authorization|connection)|te|trailer|transfer-encoding|upgrade)$/i
const OF_REQUESTS = /^(?:authorization|cookie|user-agent|referer|accept-language|x-forwarded-\w+|x-real-ip)$/i
const OF_RESPONSES = /^(?:set-cookie|location|content-security-policy|access-control-allow-\w+|x-frame-options)$/i

/** Why giving this header a value has no effect, if it has none. */
export function whyNotSet(name: string, on: 'request' | 'response'): string | undefined {
  if (ONE_CONNECTION.test(name)) return `${name} describes one connection, and is not passed on`
  if (on === 'request' && /^expect$/i.test(name)) return `${name} is not passed on`
  return whyNotRemoved(name)
}

export function whyNotRemoved(name: string): string | undefined {
  if (/^content-length$/i.test(name)) return `${name} is worked out from the body, and a rule cannot change it`
  if (!/^host$/i.test(name)) return undefined
  return `a Worker sends the host of the origin's URL as ${name}, and a rule cannot change it. Name the host in "origin", or have the origin read X-Forwarded-Host`
}

/** What to say of a header that belongs on the other side of the exchange. */
export function wrongSide(name: string, on: 'request' | 'response'): string | undefined {
  if (on === 'request')
    return OF_RESPONSES.test(name) ? `${name} is a response header: take out on = "request"` : undefined
  return OF_REQUESTS.test(name)
    ? `${name} is a request header, and this rule edits the response: add on = "request"`
    : undefined
}
