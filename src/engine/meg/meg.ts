export type OnError = 'skip' | 'fail'

/** A Meg with its options: one `[[meg]]` table, or one call of a factory. */
export interface Meg<Options = unknown> {
  /** Its name in the registry. */
  readonly use: string
  readonly name: string
  readonly when: string | undefined
  readonly priority: number
  readonly enabled: boolean
  readonly onError: OnError
  readonly options: Options
  /** Whether its conditions hold, enabled or not. Parts that need a response apply only if one is given. */
  appliesTo(request: Request, response?: Response): boolean
}
