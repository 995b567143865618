// Shared with the page, which has the browser's types and not the Worker's, so it imports nothing.

export type HeaderList = [name: string, value: string][]

/** A request's or a response's first line and headers. */
export interface Head {
  line: string
  headers: HeaderList
}

/** One change to a body, with the text on either side. */
export interface Edit {
  lead: string
  removed: string
  added: string
  trail: string
}

/** What one rule did in an exchange. */
export interface Step {
  meg: string
  /** Its name in `changed`. */
  label: string
  /** Its file and line. */
  place?: string | undefined
  type: 'requestEditor' | 'generator' | 'editor' | 'monitor'
  outcome: 'ran' | 'skipped' | 'rejected' | 'failed' | 'shadow' | 'off'
  /** Why it ran or did not. */
  reason: string
  /** Its options, which say what it looks for. */
  options: string
  /** For one that ran or is in shadow: a word or two for how that went, and then a sentence. */
  verdict?: { word: 'changed' | 'no change' | 'not found' | 'no body' | 'watched' | 'shadow'; text: string }
  /** The lines of the request's or the response's head that it took away and added. */
  head: { removed: string[]; added: string[] }
  edits: Edit[]
  /** Why the edits are not the whole story. */
  note?: string
}

/** The start of a body, as text. */
export interface BodyText {
  text: string
  /** Of the whole body, in bytes. */
  size: number
  isCut: boolean
}

/** One exchange as the inspector keeps it. Credentials are masked before it leaves the Worker. */
export interface Capture {
  /** The same in each report of one exchange. A request's own id will not do, since a client can choose that. */
  key: string
  id: string
  /** `open` until it is over. */
  outcome: string
  /** 0 until there is a response. */
  status: number
  /** Nothing, for a body that passed unread and declared no length. */
  bytes: number | undefined
  startedAt: number
  milliseconds: number
  changed: Record<string, number>
  shadow?: Record<string, number | string> | undefined
  errors: string[]
  method: string
  url: string
  ip: string | undefined
  cf: object | undefined
  request: Head
  requestBody?: BodyText | undefined
  /** Before any editor. */
  generated?: Head | undefined
  generatedBody?: BodyText | undefined
  /** It came from the origin, and not from a rule. */
  isFromOrigin: boolean
  response?: Head | undefined
  /** As sent, if it is text and did not pass unread. */
  body?: BodyText | undefined
  steps: Step[]
  /** How many rules are not among the steps, since their path or host rules them out. */
  unlisted: number
  repairs: string[]
  keys: Record<string, string>
  /** How many exchanges the Worker has left unreported since its last report, under load. */
  dropped?: number
}

export const INSPECTOR_BINDING = 'MEGWAY_INSPECTOR'

/** A line in the list of exchanges. */
export type Row = Pick<
  Capture,
  'method' | 'url' | 'status' | 'outcome' | 'bytes' | 'startedAt' | 'milliseconds' | 'changed' | 'shadow'
> & {
  number: number
  failed: boolean
}

/** All that the page shows besides one exchange's detail. */
export interface Overview {
  /** Changes when `dev` is started again, and numbers begin anew. */
  run: string
  rows: Row[]
  dropped: number
  /** What is wrong with the rules or the Megs as they are saved now. */
  problem: string | undefined
}

/** A condition's answer for each exchange; `null` where it reads a masked value. */
export interface Trial {
  results?: Record<number, boolean | null>
  error?: string
}
