import type { Row, Trial } from '../capture.ts'
import { detailView } from './detail.ts'
import { element, statusBadge } from './element.ts'

const MAX_ROWS = 200

const byId = <T extends HTMLElement>(id: string): T => document.getElementById(id) as T
const list = byId('exchanges')
const detail = byId('detail')
const condition = byId<HTMLInputElement>('condition')
const verdict = byId('verdict')
const connection = byId('connection')

const buttons = (): HTMLButtonElement[] => [...list.querySelectorAll('button')]
let selected: HTMLButtonElement | undefined

async function select(button: HTMLButtonElement): Promise<void> {
  // The list is one stop for Tab, and the arrow keys move within it.
  for (const other of buttons()) {
    other.tabIndex = other === button ? 0 : -1
    other.ariaCurrent = other === button ? 'true' : null
  }
  selected = button
  const response = await fetch(`/exchanges/${button.value}`)
  const view = response.ok
    ? detailView(await response.json())
    : element('p', 'empty', 'This exchange is no longer kept.')
  if (selected === button) detail.replaceChildren(view)
}

function addRow({ number, method, url, status, milliseconds, megs, failed }: Row): void {
  const { pathname, search } = new URL(url)
  const button = element(
    'button',
    failed ? 'failed' : '',
    statusBadge(status),
    element('span', 'target', `${method} ${pathname}${search}`),
    element('span', 'time', `${milliseconds} ms`),
    element('span', 'megs', `${failed ? 'error · ' : ''}${megs.join(' → ') || 'no Meg ran'}`),
    element('span', 'match'),
  )
  Object.assign(button, { value: String(number), tabIndex: -1, onclick: () => select(button) })
  list.prepend(element('li', '', button))
  list.children[MAX_ROWS]?.remove()
  if (!selected?.isConnected) select(button)
  if (condition.value) tryCondition()
}

async function tryCondition(): Promise<void> {
  const source = condition.value
  const trial: Trial = source.trim() ? await (await fetch(`/try?when=${encodeURIComponent(source)}`)).json() : {}
  if (source !== condition.value) return
  const answers = Object.values(trial.results ?? {})
  verdict.textContent =
    trial.error ?? (trial.results ? `${answers.filter(Boolean).length} of ${answers.length} match` : '')
  condition.ariaInvalid = String(trial.error !== undefined)
  for (const button of buttons()) {
    const answer = trial.results?.[Number(button.value)]
    const label = answer === undefined ? '' : answer === null ? 'masked' : answer ? 'match' : 'no match'
    button.dataset.match = label
    ;(button.lastElementChild as HTMLElement).textContent = label
  }
}

list.addEventListener('keydown', (event) => {
  const all = buttons()
  const at = all.indexOf(document.activeElement as HTMLButtonElement)
  const next = all[{ ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: all.length - 1 }[event.key] ?? -1]
  if (!next) return
  event.preventDefault()
  next.focus()
  select(next)
})

document.addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.target === condition) return
  event.preventDefault()
  condition.focus()
})

condition.addEventListener('input', tryCondition)

const events = new EventSource('/events')
events.onmessage = ({ data }) => addRow(JSON.parse(data))
events.onerror = () => Object.assign(connection, { textContent: 'Disconnected', className: '' })
events.onopen = () => {
  // The server starts each connection with all that it has.
  list.replaceChildren()
  Object.assign(connection, { textContent: 'Live', className: 'live' })
}
