import type { Listener } from './listeners.ts'
import type { OpenElements } from './open-elements.ts'
import { type Candidate, couldSelect, type Selector, selectorMatcher } from './selector.ts'
import { StartTag } from './start-tag.ts'
import type { Tag } from './tags.ts'
import type { Tokenizer } from './tokenizer.ts'

interface Selecting extends Listener {
  selector: Selector
  matches(element: Candidate): boolean
}

const MAX_NAMES = 1024

/** Finds the listeners that select each element. It is itself the candidate, so that an element allocates nothing. */
export class Selection implements Candidate {
  name = ''
  depth = 0
  index = 0
  indexOfType = 0
  readonly listeners: Selecting[] = []
  readonly #tokens: Tokenizer
  #startTag: StartTag | undefined
  #countsTypes = false

  constructor(tokens: Tokenizer) {
    this.#tokens = tokens
  }

  add(selector: Selector, listener: Listener): void {
    this.listeners.push({ ...listener, selector, matches: selectorMatcher(selector) })
    this.#countsTypes ||= selector.countsTypes
  }

  startTag(): StartTag {
    const { input, start, end, tag } = this.#tokens
    this.#startTag ??= new StartTag(input.slice(start, end), tag.name.length)
    return this.#startTag
  }

  /** Must be called for every element, in order, before it is pushed. An implied one has no tag in the input. */
  select({ name }: Tag, open: OpenElements<unknown>, implied = false): Listener[] | undefined {
    const parent = open.top
    this.name = name
    this.depth = open.depth + 1
    this.index = parent.children++
    this.#startTag = implied ? new StartTag(`<${name}>`, name.length) : undefined
    if (this.#countsTypes) {
      parent.childrenByName ??= new Map()
      this.indexOfType = parent.childrenByName.get(name) ?? 0
      if (this.indexOfType || parent.childrenByName.size < MAX_NAMES)
        parent.childrenByName.set(name, this.indexOfType + 1)
    }
    let matched: Listener[] | undefined
    for (const listener of this.listeners) {
      if (!listener.matches(this)) continue
      matched ??= []
      matched.push(listener)
    }
    return matched
  }

  /** Those that might select an element of which only the name is known. */
  couldSelect({ name }: Tag): Listener[] {
    return this.listeners.filter(({ selector }) => couldSelect(selector, name))
  }
}
