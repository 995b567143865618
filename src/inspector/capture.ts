// Shared with the page, which has the browser's types and not the Worker's, so it imports nothing.

export type HeaderList = [name: string, value: string][]

/** A request's or a response's first line and headers. */
export interface Head {
  line: string
  headers: HeaderList
}

export interface Change {
  before: string
  after: string
}

export interface Step {
  meg: string
  type: 'requestEditor' | 'generator' | 'editor' | 'monitor'
  outcome: 'ran' | 'skipped' | 'rejected' | 'failed'
  reason: string
  /** Around its turn, if it ran. */
  head?: { before: Head; after: Head }
  /** The body around its steps, or each edit that it made inside a shared pass. */
  changes: Change[]
  /** Why the changes are not the whole story. */
  note?: string
}

/** One exchange as the inspector keeps it. Credentials are masked before it leaves the Worker. */
export interface Capture {
  outcome: string
  status: number
  bytes: number
  milliseconds: number
  megs: string[]
  errors: string[]
  id: string
  startedAt: number
  method: string
  url: string
  request: Head
  /** Before any editor. */
  generated?: Head
  response: Head
  /** The start of the body as sent, if it is text and did not pass unread. */
  body?: string
  steps: Step[]
  repairs: string[]
  keys: Record<string, string>
}

export const INSPECTOR_BINDING = 'MEGWAY_INSPECTOR'

/** A line in the list of exchanges. */
export type Row = Pick<Capture, 'method' | 'url' | 'status' | 'milliseconds' | 'megs'> & {
  number: number
  failed: boolean
}

/** A condition's answer for each exchange; `null` where it reads a masked value. */
export interface Trial {
  results?: Record<number, boolean | null>
  error?: string
}
