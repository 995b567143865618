declare module 'http-cache-semantics' {
  interface Message {
    status?: number
    headers: Record<string, string | undefined>
  }

  export default class CachePolicy {
    constructor(request: Message, response: Message, options?: { immutableMinTimeToLive?: number })
    storable(): boolean
    /** The freshness lifetime, in seconds. */
    maxAge(): number
  }
}
