import { type Edit, indexOf } from './pointer.ts'
import { anyItem, memberNamed, otherMember, runOf, runOfAny, scalarItem } from './syntax.ts'

/** What all the edits, one after another, make of one member. */
export interface Fate {
  stays: boolean
  /** What takes the place of its value: the value of the edit with this number, or an empty container. */
  value: number | '{}' | '[]' | undefined
  /** The edits that reach inside that value. */
  inside: Level | undefined
  /** The numbers of the edits that remove or set it, for their rules' counts. */
  by: number[]
}

/** Expressions for the members that are copied as they stand, and for those that are dropped. */
export interface Runs {
  kept: RegExp | undefined
  /** Each takes one member, so that it can be counted for the edits that drop it. */
  dropped: { member: RegExp; by: number[] }[]
}

interface NumberedEdit extends Edit {
  number: number
}

/** An edit as one level sees it. */
interface Step {
  edit: NumberedEdit
  token: string
  index: number
  /** Its pointer ends here. */
  final: boolean
}

/** The edits that reach one object or list. All that follows from them is worked out once, when first needed. */
export class Level {
  /** Members that an object gets if it lacks them. */
  readonly created = new Map<string, Fate>()
  /** From this item on, all of a list's items have the same fate. */
  readonly uniformFrom: number
  readonly appends: boolean
  readonly #depth: number
  readonly #steps: Step[]
  readonly #children = new Map<string, Level>()
  readonly #named = new Map<string, Fate>()
  readonly #other: Fate
  /** For an object, and for a list. */
  readonly #runs: Runs[] = []

  static root(edits: readonly Edit[]): Level {
    const numbered = edits.map((edit, number) => ({ ...edit, number }))
    return new Level(numbered, 0)
  }

  private constructor(edits: NumberedEdit[], depth: number) {
    this.#depth = depth
    this.#steps = edits.map((edit) => {
      const token = edit.tokens[depth]
      return { edit, token, index: indexOf(token), final: depth === edit.tokens.length - 1 }
    })
    const highest = Math.max(...this.#steps.map(({ index }) => index))
    // Each removal can move a later item down by one.
    this.uniformFrom = highest < 0 ? 0 : highest + edits.length
    this.appends = this.#steps.some(({ token }) => token === '-')
    this.#other = this.#follow('*', true)
    for (const name of new Set(this.#steps.map(({ token }) => token))) {
      if (name === '*') continue
      this.#named.set(name, this.#follow(name, true))
      const missing = this.#follow(name, false)
      if (missing.stays) this.created.set(name, missing)
    }
  }

  member(name: string): Fate {
    return this.#named.get(name) ?? this.#other
  }

  item(index: number): Fate {
    return index < this.uniformFrom ? this.#follow(index, true) : this.#other
  }

  /** The items to add to a list that came with `length`. Any length from `uniformFrom` on gives the same. */
  appended(length: number): Fate[] {
    const fates: Fate[] = []
    let end = length
    for (const [at, { edit, token, index, final }] of this.#steps.entries()) {
      if (!final) continue
      if (!edit.removes && token === '-') fates.push(this.#follow(end++, true, at + 1, edit.number))
      else if (edit.removes && token === '*') end = 0
      else if (edit.removes && index >= 0 && index < end) end--
    }
    return fates.filter(({ stays }) => stays)
  }

  runs(isList: boolean): Runs {
    this.#runs[Number(isList)] ??= this.#compileRuns(isList)
    return this.#runs[Number(isList)]
  }

  #compileRuns(isList: boolean): Runs {
    const { stays, value, inside, by } = this.#other
    const names = isList ? [] : [...this.#named.keys()]
    // Edits that reach inside a member leave it alone if it is text, a number or a literal.
    const other = isList ? (inside ? scalarItem() : anyItem()) : otherMember(names, !!inside)
    if (!stays) return { kept: undefined, dropped: [{ member: new RegExp(other, 'y'), by }] }
    const removed = names.filter((name) => !this.member(name).stays)
    const dropped = Array.from(Map.groupBy(removed, (name) => this.member(name).by.join()).values(), (alike) => ({
      member: new RegExp(memberNamed(alike), 'y'),
      by: this.member(alike[0]).by,
    }))
    return { kept: value !== undefined ? undefined : isList && !inside ? runOfAny(true) : runOf(other), dropped }
  }

  /** Takes the member with this name, or the item at this place, through the edits from step `first` on. */
  #follow(start: string | number, present: boolean, first = 0, given?: number): Fate {
    let place = start
    let stays = present
    let value: Fate['value'] = given
    let inside: NumberedEdit[] = []
    const by = given === undefined ? [] : [given]
    for (const { edit, token, index, final } of this.#steps.slice(first)) {
      if (token !== '*' && place !== (typeof place === 'string' ? token : index)) {
        if (typeof place === 'number' && edit.removes && final && index >= 0 && index < place) place--
        continue
      }
      if (!stays) {
        // Only an object gains members by name, and only by a pointer that names every step.
        if (edit.removes || typeof place === 'number' || edit.tokens.includes('*', this.#depth)) continue
        value = edit.tokens[this.#depth + 1] === '-' ? '[]' : '{}'
      }
      stays = !(final && edit.removes)
      if (final) by.push(edit.number)
      if (final) value = stays ? edit.number : undefined
      inside = final ? [] : [...inside, edit]
    }
    return { stays, value, inside: inside.length ? this.#child(inside) : undefined, by }
  }

  #child(edits: NumberedEdit[]): Level {
    const key = edits.map(({ number }) => number).join()
    const child = this.#children.get(key) ?? new Level(edits, this.#depth + 1)
    this.#children.set(key, child)
    return child
  }
}
