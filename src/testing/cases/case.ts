/** A request or a response as a case writes it. What it leaves out is not compared. */
export interface Message {
  /** That of its block's opening fence. */
  line: number
  method?: string
  url?: string
  status?: number
  headers: [name: string, value: string][]
  body?: string | undefined
}

export interface Case {
  file: string
  line: number
  /** The heading above it. */
  title: string
  /** The cases under one heading share a cache and rate limits. */
  group: string
  /** On top of the project's own. */
  variables: Record<string, string>
  request: Message
  visitor?: { ip?: string; cf: [name: string, value: string][] } | undefined
  /** What the origin must be asked. With no method, it must not be. */
  upstream?: Message | undefined
  /** Given in turn, and the last again and again. */
  origin: Message[]
  /** Answers for what Megs fetch. */
  fetches: { request: Message; response: Message }[]
  result: Message
}

/** A request or a response as it was really sent. */
export interface Seen {
  method?: string
  url?: string
  status?: number
  headers: Headers
  text: string
}

/** Where a case and what happened part. */
export interface Fault {
  line: number
  message: string
  /** The message as the case has it, and the same parts of what happened. */
  expected?: string
  actual?: string
}

/** What a path stands under, where a case gives no host. */
export const DEFAULT_SITE = 'https://example.com'

export const urlOf = ({ url = '/' }: Message): URL => new URL(url.startsWith('/') ? DEFAULT_SITE + url : url)
