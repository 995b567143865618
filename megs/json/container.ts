import type { Fate, Level } from './level.ts'

/** An open object or list that edits reach, and what has become of its members so far. */
export class Container {
  level: Level
  isList = false
  /** Its members so far. A run of them counts as one. */
  count = 0
  /** A member has been written, so the next needs its comma. */
  written = false
  /** The white space before the first member, if that was dropped. */
  indent = ''
  /** Those of the level's `created` names that it has. */
  seen: string[] | undefined

  constructor(level: Level) {
    this.level = level
  }

  open(level: Level, isList: boolean): void {
    this.level = level
    this.isList = isList
    this.count = 0
    this.written = false
    this.indent = ''
    this.seen = undefined
  }

  /** `label` is a member's name as written, with its quotes. */
  fateOf(label: string): Fate {
    const name: string = label.includes('\\') ? JSON.parse(label) : label.slice(1, -1)
    if (this.level.created.has(name) && !this.seen?.includes(name)) this.seen = [...(this.seen ?? []), name]
    return this.level.member(name)
  }
}
