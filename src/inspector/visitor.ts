// Between the command line and the local Worker.

/** Under `megway test` and `megway explain`, it holds a `Visitor`, as percent-encoded JSON. */
export const VISITOR_HEADER = 'megway-visitor'

/** What Cloudflare would know of a request, and a socket on loopback does not. */
export interface Visitor {
  /** The scheme, host and port that the visitor asked for. */
  publicUrl?: string | undefined
  cf?: object | undefined
  testCase?: { key: string; group: string; variables: Record<string, string>; rateLimits: string[] }
}
