import type { Row, Trial } from '../capture.ts'
import { element, sizeOf, statusBadge, timeOf } from './element.ts'

interface Entry {
  row: Row
  item: HTMLElement
  button: HTMLButtonElement
}

const rulesOf = ({ changed, shadow = {} }: Row): string =>
  [
    ...Object.entries(changed).map(([name, count]) => `${name} (${count})`),
    ...Object.entries(shadow).map(([name, count]) => `${name} (shadow: ${count})`),
  ].join(' → ')

function cellsOf(row: Row): HTMLElement[] {
  const { method, url, status, outcome, bytes = 0, startedAt, milliseconds, failed } = row
  return [
    statusBadge(status),
    element('span', 'target', `${method} ${url.replace(/^\w+:\/\/[^/]*/, '')}`),
    element('span', 'time', timeOf(startedAt)),
    element('span', 'match'),
    element('span', 'megs', `${failed ? 'error · ' : ''}${rulesOf(row) || 'no rule ran'}`),
    element('span', 'time', outcome === 'open' ? `open · ${sizeOf(bytes)}` : `${milliseconds} ms`),
  ]
}

/** The exchanges, newest first. A row keeps its element, so that it also keeps the focus. */
export class ExchangeList {
  selected: number | undefined
  readonly #list: HTMLElement
  readonly #entries = new Map<number, Entry>()
  readonly #onPick: (number: number) => void

  constructor(list: HTMLElement, onPick: (number: number) => void) {
    this.#list = list
    this.#onPick = onPick
    list.addEventListener('keydown', (event) => {
      const all = this.shown
      const at = all.findIndex(({ button }) => button === document.activeElement)
      const next = all[{ ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: all.length - 1 }[event.key] ?? -1]
      if (!next) return
      event.preventDefault()
      next.button.focus()
      onPick(next.row.number)
    })
  }

  get size(): number {
    return this.#entries.size
  }

  get shown(): Entry[] {
    const byItem = new Map(Array.from(this.#entries.values(), (entry) => [entry.item as Element, entry]))
    return Array.from(this.#list.children, (item) => byItem.get(item) as Entry).filter(({ item }) => !item.hidden)
  }

  /** `rows` has the oldest first. Returns the numbers of those that are not as they were. */
  update(rows: Row[]): number[] {
    const kept = new Set(rows.map(({ number }) => number))
    for (const [number, { item }] of this.#entries) if (!kept.has(number) && this.#entries.delete(number)) item.remove()
    const changed: number[] = []
    let older: HTMLElement | null = null
    for (const row of rows) {
      const known = this.#entries.get(row.number)
      const { item, button } = known ?? this.#newEntry(row.number)
      if (!known) this.#list.insertBefore(item, older)
      older = item
      if (JSON.stringify(known?.row) === JSON.stringify(row)) continue
      this.#entries.set(row.number, { row, item, button })
      button.title = rulesOf(row)
      button.className = row.failed ? 'failed' : ''
      button.replaceChildren(...cellsOf(row))
      changed.push(row.number)
    }
    return changed
  }

  /** Keeps the rows that have all the words, and for which the condition is not false. */
  filter(search: string, results: Trial['results']): void {
    const words = search.toLowerCase().split(/\s+/)
    for (const { row, item, button } of this.#entries.values()) {
      const text =
        `${row.status} ${row.method} ${row.url} ${rulesOf(row)} ${row.outcome} ${row.failed ? 'error' : ''}`.toLowerCase()
      const answer = results?.[row.number]
      item.hidden = answer === false || !words.every((word) => text.includes(word))
      ;(button.querySelector('.match') as HTMLElement).textContent = answer === null ? 'masked' : ''
    }
  }

  select(number: number | undefined): void {
    this.selected = number
    // The list is one stop for Tab, and the arrow keys move within it.
    for (const [own, { button }] of this.#entries) {
      button.tabIndex = own === number ? 0 : -1
      button.ariaCurrent = own === number ? 'true' : null
    }
  }

  #newEntry(number: number): Omit<Entry, 'row'> {
    const button = Object.assign(element('button', ''), { tabIndex: -1, onclick: () => this.#onPick(number) })
    return { item: element('li', '', button), button }
  }
}
