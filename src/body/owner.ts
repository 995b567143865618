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
  /** Nothing has been counted for it so far, and it does not count for itself. */
  readonly isUncounted?: boolean
  /** A step that counts nothing has changed the body. */
  altered?(): void
  /** One of its HTML handlers has thrown, so none is called any more. */
  dropped?: boolean
  /** Records a failure. For a mandatory Meg it throws. */
  failed(error: unknown): void
  /** Tells the inspector of an edit inside a shared HTML pass or parse. It never decides how an edit is made. */
  readonly onEdit?: ((describe: DescribeEdit) => void) | undefined
}

/**
 * Called when the body has passed, with the pass's input. It gives the stretch of that which the edit is in, and what
 * the stretch read as before and after. All is in octets.
 */
export type DescribeEdit = (input: string) => { start: number; end: number; before: string; after: string }
