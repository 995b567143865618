import type { Overview, Trial } from '../capture.ts'
import { detailView } from './detail.ts'
import { element } from './element.ts'
import { ExchangeList } from './list.ts'

const byId = <T extends HTMLElement>(id: string): T => document.getElementById(id) as T
const [detail, connection, problem, tally] = ['detail', 'connection', 'problem', 'tally'].map(byId)
const [search, condition] = ['search', 'condition'].map(byId<HTMLInputElement>)
const welcome = [...detail.children]

let overview: Overview | undefined
let trial: Trial = {}
/** Until a row is picked, the detail follows the newest. */
let hasPicked = false

const list = new ExchangeList(byId('exchanges'), (number) => {
  hasPicked = true
  show(number)
})

async function show(number: number | undefined): Promise<void> {
  const isAnother = number !== list.selected
  list.select(number)
  if (number === undefined) return detail.replaceChildren(...welcome)
  const response = await fetch(`/exchanges/${number}`)
  const view = response.ok
    ? detailView(await response.json(), number)
    : element('p', 'empty', 'This exchange is no longer kept.')
  if (list.selected !== number) return
  detail.replaceChildren(view)
  if (isAnother) detail.scrollTop = 0
}

function filter(): void {
  list.filter(search.value, trial.results)
  const { shown, size } = list
  const isFiltered = search.value.trim() || trial.results
  const dropped = overview?.dropped ? ` · ${overview.dropped} dropped for want of room` : ''
  tally.textContent = trial.error ?? (isFiltered ? `${shown.length} of ${size} match` : `${size} kept`) + dropped
  condition.ariaInvalid = String(trial.error !== undefined)
  if (!hasPicked && shown[0]?.row.number !== list.selected) show(shown[0]?.row.number)
}

async function tryCondition(): Promise<void> {
  const source = condition.value
  const answer = source.trim() ? await (await fetch(`/try?when=${encodeURIComponent(source)}`)).json() : {}
  if (source !== condition.value) return
  trial = answer
  filter()
}

function update(next: Overview): void {
  if (next.run !== overview?.run || !next.rows.length) {
    list.update([])
    hasPicked = false
    show(undefined)
  }
  overview = next
  problem.hidden = !next.problem
  problem.textContent = next.problem ? `${next.problem}\n\nStill serving the last good rules.` : ''
  showConnection(next.problem ? 'Rules not loaded' : 'Live')
  const changed = list.update(next.rows)
  if (list.selected !== undefined && changed.includes(list.selected)) show(list.selected)
  tryCondition()
}

function showConnection(state: string): void {
  Object.assign(connection, { textContent: state, className: state === 'Live' ? 'live' : '' })
}

document.addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.target instanceof HTMLInputElement) return
  event.preventDefault()
  condition.focus()
})
search.addEventListener('input', filter)
condition.addEventListener('input', tryCondition)
byId('clear').addEventListener('click', () => fetch('/exchanges', { method: 'DELETE' }))

function connect(): void {
  const events = new EventSource('/events')
  events.onmessage = ({ data }) => update(JSON.parse(data))
  // Some browsers give up on a port that refuses them, as it does while `dev` starts again.
  events.onerror = () => {
    events.close()
    showConnection('Disconnected')
    setTimeout(connect, 1000)
  }
}
connect()
