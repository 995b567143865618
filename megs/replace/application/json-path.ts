import { holdsName } from './keys.ts'
import type { Place } from './literal.ts'

const MAX_DEPTH = 512
const MAX_KEY = 200
/** How many entries of a flattened graph are kept in mind at once. */
const MAX_ENTRIES = 4096

interface Level {
  isList: boolean
  index: number
  /** In an object, the key of the value being read, once it is known. */
  key?: string | undefined
  /** In flight data `["$", tag, key, props]` is an element. */
  tag?: string
  /** What its keys so far have said of it. */
  has?: { value?: true; name?: true; contentEditable?: true }
  /**
   * Nuxt, SvelteKit and React Router send a graph as a flat list, in which `{"title":3}` names entry 3, and
   * `{"_2":3}` takes its key from entry 2. This has the key of each entry that is still to come, `true` for an
   * entry that is a key, and the number of an entry that gives the key.
   */
  entries?: Map<number, string | number | true>
  keys?: Map<number, string>
}

/** Follows the structure of JSON, to say where each string stands. */
export class JsonPath {
  readonly #levels: Level[] = [{ isList: true, index: 0 }]
  #top = this.#levels[0]
  #tooDeep = 0
  #number = -1
  #url: string | undefined

  /** Takes in a stretch that lies between strings. */
  pass(text: string, from: number, to: number): void {
    for (let at = from; at < to; at++) {
      const char = text[at]
      if (char >= '0' && char <= '9') this.#number = Math.max(0, this.#number) * 10 + text.charCodeAt(at) - 48
      else if (char === '-' || char === '.') this.#number = Number.NaN
      else if (char === '{' || char === '[') this.#open(char === '[')
      else if (char === '}' || char === ']' || char === ',') this.#endValue(char !== ',')
    }
  }

  /** Takes in a string. Gives its place if that is `wanted` and it is a value. */
  string(written: string, wanted: boolean): Place | undefined {
    const top = this.#top
    if (this.#tooDeep) return undefined
    if (!top.isList && top.key === undefined) {
      top.key = written.slice(0, MAX_KEY)
      if (written === 'value' || written === 'name' || written === 'contentEditable') {
        top.has = { ...top.has, [written]: true }
      }
      return undefined
    }
    if (top.isList && top.index === 0 && written === '$') top.tag = '$'
    if (top.tag && top.index < 3) {
      if (top.index === 1 && written[0] !== '$') top.tag = written.slice(0, MAX_KEY)
      return undefined
    }
    if (top.entries?.get(top.index) === true) {
      top.keys ??= new Map()
      if (top.keys.size < MAX_ENTRIES) top.keys.set(top.index, written.slice(0, MAX_KEY))
      return undefined
    }
    if (written[0] === '/' || written.startsWith('http')) this.#url = written.slice(0, MAX_KEY)
    return wanted ? this.#place() : undefined
  }

  #open(isList: boolean): void {
    this.#number = -1
    if (this.#levels.length > MAX_DEPTH) this.#tooDeep++
    else {
      this.#top = { isList, index: 0 }
      this.#levels.push(this.#top)
    }
  }

  #endValue(closes: boolean): void {
    const top = this.#top
    const levels = this.#levels
    if (this.#number > 0 && levels.length > 2) this.#refer(levels[levels.length - 2], top.key, this.#number)
    this.#number = -1
    if (this.#tooDeep) this.#tooDeep -= Number(closes)
    else if (closes && levels.length > 1) {
      levels.pop()
      this.#top = levels[levels.length - 1]
    } else {
      top.entries?.delete(top.index)
      top.index++
      top.key = undefined
    }
  }

  /**
   * Nuxt, SvelteKit and React Router flatten their data into one list, in which a member holds the index of its value:
   * `[{"title":1},"Acme"]`. So that "Acme" is known to be a title, this notes `key` for the entry that `entry` points at.
   * React Router puts the keys in the list too, and writes `{"_1":2}` for the key at 1 and the value at 2.
   */
  #refer(list: Level, key: string | undefined, entry: number): void {
    if (!list.isList || list.tag || entry <= list.index || (list.entries?.size ?? 0) > MAX_ENTRIES) return
    list.entries ??= new Map()
    const keyEntry = key?.[0] === '_' ? Number(key.slice(1)) : Number.NaN
    if (keyEntry > list.index) list.entries.set(keyEntry, true)
    const name = keyEntry >= 0 ? keyEntry : (key ?? list.entries.get(list.index))
    const known = list.entries.get(entry)
    // Equal strings share an entry. If one of its uses is shown, it has to change.
    if (name && name !== true && (!known || (typeof known === 'string' && holdsName(known)))) {
      list.entries.set(entry, name)
    }
  }

  #place(): Place {
    const levels = this.#levels
    const keys: string[] = []
    let tag: string | undefined
    let inElement = false
    let editable = false
    for (let at = levels.length - 1; at > 0; at--) {
      const level = levels[at]
      if (level.tag) {
        const { key, has } = levels[at + 1] ?? {}
        const isField = level.tag === 'textarea' || (level.tag === 'option' && !has?.value) || has?.contentEditable
        if (isField && (key === 'children' || key === 'dangerouslySetInnerHTML')) editable = true
        if (!inElement && keys.length) tag = level.tag
        inElement = true
      }
      const entry = level.entries?.get(level.index)
      const key = level.key ?? (typeof entry === 'number' ? level.keys?.get(entry) : entry)
      if (!inElement && typeof key === 'string') keys.push(key)
    }
    const top = this.#top
    const [key = '', ...outer] = keys
    editable ||= key === 'value' && !!top.has?.name
    const listed = top.isList && !top.entries?.has(top.index)
    return { key, outer, tag, listed, editable, url: this.#url }
  }
}
