export interface Match {
  /** Which pattern matched. */
  pattern: number
  start: number
  end: number
  /** The matched text, then a regular expression's groups. */
  groups: readonly (string | undefined)[] & { groups?: Record<string, string> | undefined }
}

/** Finds successive matches in one text. `from` never goes back. */
export type Finder = (from: number) => Match | undefined

export interface Scanner {
  /** How much text before a match has to be kept. */
  context: number
  finder(text: string): Finder
  /** From where `text` could still begin a match, or a better one, if more followed. */
  undecided(text: string): number
  /** From where a match may be under way that is longer than `undecided` allows for. */
  unfinished?(text: string, from: number): number
}

/** Where the search goes on. An empty match moves it by one character. */
export function resumeAfter({ start, end }: Match, text: string): number {
  return end > start ? end : end + ((text.codePointAt(end) ?? 0) > 0xffff ? 2 : 1)
}
