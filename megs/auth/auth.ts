import { defineMeg, type EditorEvent, type RequestEvent } from 'megway'
import * as v from 'valibot'
import { headerName, optional, scalar, table } from '../shared/options.ts'
import { refusal } from '../shared/refusal.ts'
import { type Claims, claimAsText, claimNamed, hasClaim, jwtVerifier } from './jwt.ts'
import { basicUser, isListedSecret } from './secrets.ts'
import { canonical, serviceAt } from './service.ts'

/** Where providers name the application that a token was issued to. */
const CLIENT_CLAIMS = ['client_id', 'azp', 'cid', 'appid', 'aud']

const text = () => v.pipe(v.string(), v.nonEmpty())
const keyName = () =>
  v.pipe(v.string(), v.regex(/^[\w-]+$/, 'a key has letters, digits, "-" and "_", and is written without its "$"'))
const jwksUrl = () =>
  v.pipe(
    v.string(),
    v.check((url) => {
      const { protocol, hostname = '' } = URL.parse(url) ?? {}
      return protocol === 'https:' || (protocol === 'http:' && ['localhost', '127.0.0.1', '[::1]'].includes(hostname))
    }, 'expected an https URL'),
  )

export const auth = /* @__PURE__ */ defineMeg({
  name: 'auth',
  description:
    'Lets a request through only with a password, a bearer token, a signed JWT or the consent of another service.',
  priority: 90,
  onError: 'fail',
  options: {
    basic: optional(v.string(), 'The name of a secret with one `user:password` a line. The user becomes `$user`.'),
    bearer: optional(v.string(), 'The name of a secret with one token a line.'),
    jwks: optional(
      jwksUrl(),
      'The URL of the public keys that sign JWTs. It needs `issuer`, and `audience` or `require`.',
    ),
    jwtSecret: optional(v.string(), 'The name of a secret of 32 bytes or more that signs JWTs (HS256, HS384, HS512).'),
    url: optional(
      v.string(),
      'A service to ask about each request. Its 2xx admits, and its 401 or 403 refuses. It may hold `%{env.NAME}`.',
    ),
    copyHeaders: optional(
      v.array(headerName),
      "Headers of that service's answer to send the origin, in place of any that the visitor sent. `Set-Cookie` goes to the visitor.",
    ),
    issuer: optional(
      v.union([text(), v.pipe(v.array(text()), v.nonEmpty())]),
      'What `iss` must be, or a list of choices.',
    ),
    audience: optional(
      v.union([text(), v.pipe(v.array(text()), v.nonEmpty())]),
      'What `aud` must hold, or a list of choices.',
    ),
    require: optional(
      table(v.string(), scalar),
      'Claims that a JWT must have, or it gets 403. A list, and `scope`, need only include the value. `"realm_access.roles"`, in quotes, is a nested claim, here and in `claims`.',
    ),
    claims: optional(
      table(keyName(), text()),
      '`{ role = "app_role" }` sets `$role` from that claim, or with `url` from that header of the answer. A list is joined with spaces. `$user` is `sub` unless given here.',
    ),
    from: optional(
      v.pipe(v.string(), v.regex(/^(?:request|cookie|query)\./i, 'expected request.NAME, cookie.NAME or query.NAME')),
      'The field that holds a bare token, such as `request.cf-access-jwt-assertion` or `cookie.token`, in place of `Authorization: Bearer`. The origin still gets it.',
    ),
    forward: optional(v.boolean(), 'Pass the Authorization header on to the origin.', false),
    realm: optional(
      v.pipe(v.string(), v.regex(/^[ !#-[\]-~]+$/, 'expected printable ASCII without quotes or backslashes')),
      'The name of the guarded area. Browsers remember a password for each.',
      'Restricted',
    ),
  },
  example: `[[meg]]
use = "auth"
when = "path~/admin*"
basic = "ADMIN_USERS"

[[meg]]
use = "headers"
on = "request"
set = { X-User = "%{$user}" }`,

  setup(options, setup) {
    const { basic, bearer, jwks, jwtSecret, url, copyHeaders = [], from, realm } = options
    const secret = (name: string | undefined) => (name === undefined ? undefined : setup.binding('secret', name))
    const passwords = secret(basic)
    const tokens = secret(bearer)
    const verifyJwt = jwtVerifier({ ...options, secret: secret(jwtSecret) })
    const askService = url === undefined ? undefined : serviceAt(url, setup)
    const copied = copyHeaders.filter((name) => canonical(name) !== 'set-cookie')
    const passesCookies = copied.length < copyHeaders.length
    // The visitor's own credentials are replaced too, but the service has to see them first.
    const reserved = new Set(copied.map(canonical).filter((name) => name !== 'cookie' && name !== 'authorization'))
    const keys = Object.entries({ user: 'sub', ...options.claims })
    const required = Object.entries(options.require ?? {})
    // Credentials are read as they were sent, so that a second rule still finds those that the first has removed.
    const tokenField = from && `original.${setup.field(from)}`

    if (!passwords && !tokens && !verifyJwt && !askService)
      setup.error('nobody could get in: give basic, bearer, jwks, jwtSecret or url')
    if (copyHeaders.length && !askService) setup.error('copyHeaders applies to a service: give url', 'copyHeaders')
    if (jwks && jwtSecret) setup.error('give jwks or jwtSecret, not both', 'jwtSecret')
    if (jwks && !(options.issuer && (options.audience || required.length)))
      setup.error(
        'give issuer and audience, or a token made for any other site of this provider would get in. For tokens with no "aud", require = { client_id = "..." } can stand in for audience',
        'jwks',
      )
    else if (jwks && !options.audience && !required.some(([name]) => CLIENT_CLAIMS.includes(name)))
      setup.warn(
        `with no audience, require a claim that names your application (${CLIENT_CLAIMS.join(', ')}), or tokens made for others may get in`,
        'require',
      )
    for (const name of ['issuer', 'audience', 'require', 'claims'] as const)
      if (options[name] && !verifyJwt && !(name === 'claims' && askService))
        setup.error(`${name} applies to JWTs: give jwks or jwtSecret`, name)
    if (from && !tokens && !verifyJwt) setup.error('from applies to tokens: give bearer, jwks or jwtSecret', 'from')
    if (setup.readsResponse)
      setup.warn(
        'auth runs before there is a response, so this condition does not see one. Guard by path or host',
        'when',
      )

    function challenge(status: 401 | 403, error?: string, offered?: string | null): Response {
      const headers = new Headers(offered ? { 'www-authenticate': offered } : {})
      if (passwords && status === 401) headers.append('www-authenticate', `Basic realm="${realm}", charset="UTF-8"`)
      if (tokens || verifyJwt)
        headers.append('www-authenticate', `Bearer realm="${realm}"${error ? `, error="${error}"` : ''}`)
      return refusal(status, status === 401 ? 'Authentication is required.' : 'Access is denied.', headers)
    }

    function authorization(event: RequestEvent, scheme: string): string | undefined {
      const [, given, credentials] = /^(\S+) +(\S+)$/.exec(event.field('original.request.authorization') ?? '') ?? []
      return given?.toLowerCase() === scheme ? credentials : undefined
    }

    const pass = Symbol(setup.name)
    const cookies = Symbol(setup.name)

    function admit(event: RequestEvent, claims: Claims, usedAuthorization: boolean): undefined {
      for (const [key, claim] of keys) {
        const value = claimAsText(claimNamed(claims, claim))
        if (value !== undefined) event.setKey(key, value)
      }
      if (usedAuthorization && !options.forward) event.request.headers.remove('authorization')
      event.keepPrivate()
      event.data.set(pass, true)
    }

    async function check(event: RequestEvent): Promise<Response | undefined> {
      // However the visitor gets in, the origin takes these for the service's word.
      for (const [name] of reserved.size ? [...event.peekHeaders()] : [])
        if (reserved.has(canonical(name))) event.request.headers.remove(name)

      const user = passwords && (await basicUser(authorization(event, 'basic'), passwords(event)))
      if (user !== undefined) return admit(event, { [keys[0][1]]: user }, true)

      const token = tokenField ? event.field(tokenField) : authorization(event, 'bearer')
      if (tokens && (await isListedSecret(token ?? '', tokens(event)))) return admit(event, {}, !from)

      const claims = token && (await verifyJwt?.(token, event))
      if (claims && required.every(([name, value]) => hasClaim(claims, name, value))) return admit(event, claims, !from)
      if (askService) return follow(event, await askService(event))
      return claims ? challenge(403, 'insufficient_scope') : challenge(401, token && 'invalid_token')
    }

    function follow(event: RequestEvent, { ok, status, headers }: Response): Response | undefined {
      // The service may have gone by anything in the request, so its refusal too is for this visitor alone.
      event.keepPrivate()
      event.data.set(cookies, headers.getSetCookie())
      if (!ok) return challenge(status as 401 | 403, undefined, headers.get('www-authenticate'))
      const answered = new Map(headers)
      admit(event, Object.fromEntries(keys.map(([, name]) => [name, answered.get(name.toLowerCase())])), true)
      for (const name of copied) {
        const value = headers.get(name)
        if (value === null) event.request.headers.remove(name)
        else event.request.headers.set(name, value)
      }
      return undefined
    }

    function passCookies({ data, response }: EditorEvent): void {
      for (const line of (data.get(cookies) ?? []) as string[]) response.headers.add('set-cookie', line)
    }

    return [
      {
        type: 'requestEditor',
        changes: 'headers',
        sets: keys.map(([key]) => key),
        outsideEffects: Boolean(jwks || askService),
        handle: check,
      },
      // Under `onError = "skip"` a check that failed counts as not having matched, and this stops the request.
      {
        type: 'requestEditor',
        changes: 'headers',
        handle: ({ data }) => (data.has(pass) ? undefined : refusal(502, 'Credentials could not be checked.')),
      },
      ...(passesCookies ? [{ type: 'editor', changes: 'headers', follows: true, handle: passCookies } as const] : []),
    ]
  },
})
