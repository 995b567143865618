import { timingSafeEqual } from 'hono/utils/buffer'

/** Compares with every line, so that the time taken tells nothing of which one matched, or how nearly. */
export async function isListedSecret(given: string, secret: string): Promise<boolean> {
  const lines = secret
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean)
  const results = await Promise.all(lines.map((line) => timingSafeEqual(line, given)))
  return results.includes(true)
}

/** The user whom Basic credentials (RFC 7617) prove, given a secret with one `user:password` a line. */
export async function basicUser(encoded: string | undefined, secret: string): Promise<string | undefined> {
  if (!secret.includes(':')) throw new Error('the secret for "basic" must hold user:password')
  const credentials = encoded && decode(encoded)
  if (!credentials?.includes(':')) return undefined
  return (await isListedSecret(credentials, secret)) ? credentials.split(':', 1)[0] : undefined
}

function decode(base64: string): string | undefined {
  try {
    return new TextDecoder().decode(Uint8Array.from(atob(base64), (char) => char.charCodeAt(0)))
  } catch {
    return undefined
  }
}
