import type { Capture, Head, Step } from '../capture.ts'
import { diffView } from './diff-view.ts'
import { element, statusBadge } from './element.ts'

const TYPES: Record<Step['type'], string> = {
  requestEditor: 'request editor',
  generator: 'generator',
  editor: 'editor',
  monitor: 'monitor',
}

const textOf = ({ line, headers }: Head): string =>
  `${[line, ...headers.map(([name, value]) => `${name}: ${value}`)].join('\n')}\n`

function stepView({ meg, type, outcome, reason, head, changes, note }: Step): HTMLElement {
  const summary = [
    element('span', `outcome ${outcome}`, outcome),
    element('strong', '', meg),
    element('span', 'type', TYPES[type]),
    element('span', 'reason', reason),
  ]
  const diffs = [
    head && diffView('Headers', [{ before: textOf(head.before), after: textOf(head.after) }], 0),
    diffView('Body', changes),
  ]
  if (!note && !diffs.some(Boolean)) return element('li', `step ${outcome}`, element('div', 'summary', ...summary))
  const details = element(
    'details',
    '',
    element('summary', 'summary', ...summary),
    ...diffs,
    note && element('p', 'note', note),
  )
  details.open = true
  return element('li', `step ${outcome}`, details)
}

function section(title: string, className: string, items: HTMLElement[]): HTMLElement | undefined {
  return items.length ? element('section', '', element('h3', '', title), element('ol', className, ...items)) : undefined
}

const folded = (title: string, text: string | undefined): HTMLElement[] =>
  text ? [element('li', '', element('details', '', element('summary', '', title), element('pre', '', text)))] : []

export function detailView(capture: Capture): HTMLElement {
  const {
    status,
    method,
    url,
    milliseconds,
    bytes,
    outcome,
    id,
    steps,
    repairs,
    errors,
    keys,
    request,
    generated,
    response,
    body,
  } = capture
  const plain = (texts: string[]): HTMLElement[] => texts.map((text) => element('li', '', text))
  return element(
    'article',
    '',
    element('h2', '', statusBadge(status), ` ${method} ${url}`),
    element('p', 'note', `${outcome} · ${bytes.toLocaleString()} bytes · ${milliseconds} ms · ${id}`),
    section('Errors', 'notes errors', plain(errors)),
    section('Chain', 'steps', steps.map(stepView)),
    section('Keys', 'notes', plain(Object.entries(keys).map(([name, value]) => `$${name} = ${value}`))),
    section('Repaired by the engine', 'notes', plain(repairs)),
    section('Messages', 'messages', [
      ...folded('Request', textOf(request)),
      ...folded('Response before the editors', generated && textOf(generated)),
      ...folded('Response as sent', textOf(response)),
      ...folded('Body as sent', body),
    ]),
  )
}
