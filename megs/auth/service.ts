import type { RequestEvent, Setup } from 'megway'

/** About the body, the connection or the guarded resource, or a claim of where the request came from or is going. */
const NOT_SENT =
  /^(?:host|connection|keep-alive|te|trailer|transfer-encoding|upgrade|expect|range|forwarded|x-real-ip|x-rewrite-url|(?:content|if|proxy|sec-websocket|megway|x-forwarded|x-original)-.*)$/

const VARIABLE = /%\{(env\.([^{}]*))\}/gi

/** Servers in the manner of CGI take `X_User` for `X-User`. */
export const canonical = (header: string): string => header.toLowerCase().replaceAll('_', '-')

function faultIn(url: string): string | undefined {
  const parsed = /^https?:\/\//i.test(url) ? URL.parse(url) : null
  if (!parsed) return 'expected an http or https URL, such as "https://login.example.com/check"'
  return parsed.username || parsed.password ? 'it cannot hold a user name or a password' : undefined
}

/** Checks `url`, and gives what fills in its variables. They go in as they are, since one may be the whole URL. */
function addressFrom(url: string, setup: Setup): (event: RequestEvent) => string {
  const variables = new Map(
    Array.from(url.matchAll(VARIABLE), ([, field, name]) => {
      // Named as a field, its value is masked in logs.
      setup.field(field)
      return [name, setup.binding('secret', name)]
    }),
  )
  const sample = url.replace(VARIABLE, (_, _field, _name, at) => (at ? '1' : 'https://a'))
  const fault = sample.includes('%{') ? 'it may hold %{env.NAME}, and no other field' : faultIn(sample)
  if (fault) setup.error(`url: ${fault}`, 'url')
  return (event) => {
    const filled = url.replace(VARIABLE, (_, _field, name) => variables.get(name)?.(event) as string)
    const fault = faultIn(filled)
    if (fault) throw new Error(`url, with ${[...variables.keys()].join(' and ')} filled in: ${fault}`)
    return filled
  }
}

/** Gives the service's 2xx, 401 or 403, and throws for anything else. */
export function serviceAt(url: string, setup: Setup): (event: RequestEvent) => Promise<Response> {
  const addressFor = addressFrom(url, setup)
  return async (event) => {
    const address = new URL(addressFor(event))
    const asked = new URL(event.peek('original.url') as string)
    if (address.origin === asked.origin && address.pathname === asked.pathname)
      throw new Error('the rule guards its own url: leave that path out of its condition')
    const init = { headers: questionAbout(event, asked), redirect: 'manual', cache: 'no-store' } as const
    const answer = await event.fetch(address.href, init)
    answer.body?.cancel().catch(() => {})
    if (answer.ok || answer.status === 401 || answer.status === 403) return answer
    throw new Error(`the service answered ${answer.status}, where 2xx, 401 or 403 was expected`)
  }
}

/** The request is described as nginx's users do it, and as Traefik and Caddy do: services read one or the other. */
function questionAbout({ peek, peekHeaders }: RequestEvent, asked: URL): Record<string, string> {
  const method = peek('original.method')
  const target = asked.pathname + asked.search
  const headers = Object.entries({
    ...Object.fromEntries([...peekHeaders()].filter(([name]) => !NOT_SENT.test(canonical(name)))),
    // An earlier rule may have taken it away from the origin.
    authorization: peek('request.authorization') ?? peek('original.request.authorization'),
    'x-original-method': method,
    'x-original-uri': target,
    'x-original-url': asked.href,
    'x-forwarded-method': method,
    'x-forwarded-uri': target,
    'x-forwarded-host': asked.host,
    'x-forwarded-proto': asked.protocol.slice(0, -1),
    'x-forwarded-for': peek('ip'),
    'x-real-ip': peek('ip'),
  })
  return Object.fromEntries(headers.filter((header): header is [string, string] => header[1] !== undefined))
}
