import type { BodyText, Capture, Head, Step } from '../capture.ts'
import { editsView, headView } from './edits-view.ts'
import { element, sizeOf, statusBadge, timeOf } from './element.ts'

const TYPES: Record<Step['type'], string> = {
  requestEditor: 'request editor',
  generator: 'generator',
  editor: 'editor',
  monitor: 'monitor',
}

/** With more skipped rules than this, they are folded away. */
const FEW_SKIPPED = 8

const headText = (head: Head | undefined): string | undefined =>
  head && [head.line, ...head.headers.map(([name, value]) => `${name}: ${value}`)].join('\n')

const bodyText = (body: BodyText | undefined): string | undefined =>
  body && body.text + (body.isCut ? `\n… cut: the whole has ${sizeOf(body.size)}` : '')

function stepView({ label, place, type, outcome, reason, options, verdict, head, edits, note }: Step): HTMLElement {
  const word = verdict?.word ?? outcome
  const summary = [
    element('span', `outcome ${word.replace(' ', '-')}`, word),
    element(
      'span',
      'rule',
      element('strong', '', label),
      element('span', 'type', [TYPES[type], place].filter(Boolean).join(' · ')),
    ),
    element(
      'span',
      'account',
      verdict?.text && element('span', 'verdict', verdict.text),
      outcome !== 'skipped' && options && element('span', 'options', options),
      element('span', 'reason', reason),
    ),
  ]
  const more = [headView(head), editsView(edits), note && element('p', 'note', note)]
  if (!more.some(Boolean)) return element('li', `step ${outcome}`, element('div', 'summary', ...summary))
  const details = element('details', '', element('summary', 'summary', ...summary), ...more)
  details.open = true
  return element('li', `step ${outcome}`, details)
}

function chainView({ steps, unlisted }: Capture): HTMLElement[] {
  const skipped = steps.filter(({ outcome }) => outcome === 'skipped')
  if (skipped.length <= FEW_SKIPPED && !unlisted) return steps.map(stepView)
  const rest = unlisted > 0 && element('li', 'rest', `${unlisted} more are not listed.`)
  const title = element('summary', 'rest', `${skipped.length + unlisted} rules were skipped`)
  const folded = element('details', '', title, element('ol', '', ...skipped.map(stepView), rest))
  return [...steps.filter((step) => !skipped.includes(step)).map(stepView), element('li', '', folded)]
}

function section(title: string, className: string, items: HTMLElement[]): HTMLElement | undefined {
  return items.length ? element('section', '', element('h3', '', title), element('ol', className, ...items)) : undefined
}

const folded = (title: string, text: string | undefined): HTMLElement[] =>
  text ? [element('li', '', element('details', '', element('summary', '', title), element('pre', '', text)))] : []

function saveView(number: number): HTMLElement[] {
  const button = element('button', 'button', 'Save as test')
  const result = element('output', 'saved')
  button.onclick = async () => {
    button.disabled = true
    result.replaceChildren('Cutting it down to the edits…')
    const asked = fetch(`/exchanges/${number}/test`, { method: 'POST' }).then((response) => response.json())
    const { file, text, error } = await asked.catch(() => ({ error: 'This exchange is no longer kept.' }))
    result.replaceChildren(error ?? `Saved as ${file}`, text ? element('pre', '', text) : '')
    button.disabled = false
  }
  return [button, result]
}

export function detailView(capture: Capture, number: number): HTMLElement {
  const { status, method, url, startedAt, milliseconds, bytes, outcome, id, keys } = capture
  const plain = (texts: string[]): HTMLElement[] => texts.map((text) => element('li', '', text))
  const size = bytes === undefined ? 'passed unread' : sizeOf(bytes)
  return element(
    'article',
    '',
    element(
      'div',
      'title',
      element('h2', '', statusBadge(status), ` ${method} ${url}`),
      element('p', 'note', [timeOf(startedAt), outcome, size, `${milliseconds} ms`, id].join(' · ')),
      ...(outcome === 'open' ? [] : saveView(number)),
    ),
    section('Errors', 'notes errors', plain(capture.errors)),
    section('Rules', 'steps', chainView(capture)),
    section('Keys', 'notes', plain(Object.entries(keys).map(([name, value]) => `$${name} = ${value}`))),
    section('Repaired by the engine', 'notes', plain(capture.repairs)),
    section('Messages', 'messages', [
      ...folded('Request', headText(capture.request)),
      ...folded('Request body', bodyText(capture.requestBody)),
      ...folded('Response before the editors', headText(capture.generated)),
      ...folded('Body before the editors', bodyText(capture.generatedBody)),
      ...folded('Response as sent', headText(capture.response)),
      ...folded('Body as sent', bodyText(capture.body)),
    ]),
  )
}
