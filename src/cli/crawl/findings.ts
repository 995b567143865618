const WARNINGS = ['links-outside', 'refused', 'unmatched', 'no-change', 'advice'] as const

export type Kind =
  | 'leak'
  | 'failure'
  | 'broken'
  | 'names-origin'
  | 'leaves-mount'
  | 'console'
  | 'stray-request'
  | (typeof WARNINGS)[number]

export interface Finding {
  kind: Kind
  severity: 'error' | 'warning'
  /** The rule that it is about, where there is one. */
  rule?: string | undefined
  message: string
  /** What to change. */
  advice: string
  /** Each place where it was seen. */
  places: string[]
}

/** Gathers findings, so that a fault that every page has is reported once. */
export class Findings {
  readonly #byMessage = new Map<string, Omit<Finding, 'places'> & { places: Set<string> }>()

  add(kind: Kind, { rule, message, advice }: Pick<Finding, 'rule' | 'message' | 'advice'>, place?: string): void {
    const key = JSON.stringify([kind, rule, message])
    const severity = WARNINGS.some((warning) => warning === kind) ? 'warning' : 'error'
    const finding = this.#byMessage.get(key) ?? { kind, severity, rule, message, advice, places: new Set() }
    if (place) finding.places.add(place)
    this.#byMessage.set(key, finding)
  }

  /** Errors first. */
  get all(): Finding[] {
    const all = Array.from(this.#byMessage.values(), (finding) => ({ ...finding, places: [...finding.places].sort() }))
    return all.sort((a, b) => a.severity.localeCompare(b.severity))
  }
}
