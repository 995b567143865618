/** What one rule has done to the bodies of one exchange. */
export interface Tally {
  /** How many of the things that it looks for it has found: elements, phrases or JSON members. */
  matches: number
  /** How many of those it has changed. */
  changes: number
}

/** The Meg that a step belongs to. */
export interface Owner {
  readonly mandatory: boolean
  /** Every path that makes the step's edits counts them here. */
  readonly tally: Tally
  /** One of its HTML handlers has thrown, so none is called any more. */
  dropped?: boolean
  /** Records a failure. For a mandatory Meg it throws. */
  failed(error: unknown): void
  /** Tells the inspector of an edit inside a shared HTML pass or parse, in octets. It never decides how an edit is made. */
  readonly onEdit?: ((before: string, after: string) => void) | undefined
}
