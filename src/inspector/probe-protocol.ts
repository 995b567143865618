// Between `megway crawl` and the local Worker. A request with this header is answered with a `Probed`, as JSON.

export const PROBE_HEADER = 'megway-probe'

export interface ProbeRequest {
  /** Time it, and do nothing else. */
  timed?: boolean
}

export interface Answer {
  status: number
  type: string
  location: string | undefined
  /** The body, if it is text. */
  text: string
  /** The transfer broke off. */
  broken: boolean
}

export interface Probed extends Answer {
  /** What the origin was asked for, if anything. */
  asked: string | undefined
  ran: number[]
  changed: number[]
  errors: string[]
  /** What the Megs would print under `megway dev`. */
  advice: string[]
  /** For each mandatory rule that changed the body, the body as it would be without that rule. */
  unredacted: { rule: number; text: string }[]
  milliseconds?: number
}
