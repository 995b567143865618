import type { JWTVerifyGetKey, JWTVerifyOptions } from 'jose'
import type { MegContext } from 'megway'

type Jose = typeof import('./jose.ts')

export type Claims = Record<string, unknown>

/** Gives nothing for a bad token, and throws only when it cannot tell. */
type Verifier = (token: string, context: MegContext) => Promise<Claims | undefined>

interface JwtOptions {
  jwks?: string | undefined
  secret: ((context: MegContext) => string) | undefined
  issuer?: string | string[] | undefined
  audience?: string | string[] | undefined
}

const LEEWAY_SECONDS = 30
// RFC 7518, section 3.2. A shorter one can be guessed offline from any token.
const MIN_SECRET_BYTES = 32
const HMAC = ['HS256', 'HS384', 'HS512']
const PUBLIC_KEY = ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512', 'ES256', 'ES384', 'ES512', 'EdDSA', 'Ed25519']

export function jwtVerifier({ jwks, secret, issuer, audience }: JwtOptions): Verifier | undefined {
  if (!jwks && !secret) return undefined
  const rules: JWTVerifyOptions = {
    issuer,
    audience,
    algorithms: secret ? HMAC : PUBLIC_KEY,
    requiredClaims: ['exp'],
    clockTolerance: LEEWAY_SECONDS,
  }
  let published: JWTVerifyGetKey | undefined

  function keysFor(jose: Jose, context: MegContext): JWTVerifyGetKey {
    if (secret) return sharedKey(secret(context))
    published ??= publishedKeys(jose, jwks as string)
    return published
  }

  return async (token, context) => {
    const jose = await import('./jose.ts')

    async function verify(key: JWTVerifyGetKey): Promise<Claims | undefined> {
      try {
        return (await jose.jwtVerify(token, key, rules)).payload
      } catch (error) {
        if (!(error instanceof jose.errors.JOSEError)) throw error
        if (!(error instanceof jose.errors.JWKSMultipleMatchingKeys)) return undefined
        // The token names no key, as happens while an issuer rotates them.
        for await (const candidate of error) {
          const claims = await verify(() => candidate)
          if (claims) return claims
        }
        return undefined
      }
    }
    return verify(keysFor(jose, context))
  }
}

function sharedKey(secret: string): JWTVerifyGetKey {
  const key = new TextEncoder().encode(secret)
  if (key.length < MIN_SECRET_BYTES) throw new Error(`the secret for "jwtSecret" is under ${MIN_SECRET_BYTES} bytes`)
  return () => key
}

/** On Workers, jose shares fetched keys between requests, but never a fetch that is under way. */
function publishedKeys({ createRemoteJWKSet, errors }: Jose, url: string): JWTVerifyGetKey {
  const keys = createRemoteJWKSet(new URL(url))
  return (header, token) =>
    keys(header, token).catch((error: Error) => {
      if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys) throw error
      throw new Error(`cannot get the keys from ${url}: ${error.message}`)
    })
}

/** A name with dots is a path, unless a claim has that very name, as one named by a URL does. */
export function claimNamed(claims: Claims, name: string): unknown {
  const member = (parent: unknown, key: string): unknown =>
    parent && typeof parent === 'object' && Object.hasOwn(parent, key) ? (parent as Claims)[key] : undefined
  return member(claims, name) ?? name.split('.').reduce(member, claims)
}

export function claimAsText(value: unknown): string | undefined {
  if (Array.isArray(value)) return value.flatMap((item) => claimAsText(item) ?? []).join(' ')
  return ['string', 'number', 'boolean'].includes(typeof value) ? String(value) : undefined
}

export function hasClaim(claims: Claims, name: string, wanted: string): boolean {
  const value = claimNamed(claims, name)
  // OAuth writes scopes as one string (RFC 8693, section 4.2).
  const items = typeof value === 'string' && (name === 'scope' || name === 'scp') ? value.split(' ') : [value].flat()
  return items.some((item) => claimAsText(item) === wanted)
}
