import type { EditorEvent, MegPart, SearchOptions, Setup, Template } from 'megway'
import { escapeRegex } from '../../shared/regex.ts'
import { HTML } from '../../shared/types.ts'
import { applyEdits } from '../text/edits.ts'
import { BETWEEN_WORDS } from '../text/phrases.ts'
import type { Wording } from '../text/wording.ts'
import { browserPart } from './browser-part.ts'
import { DESCRIBING_META, ORIGINAL_CONTENT, ROOT_FINDER, type ScreenRule } from './settings.ts'

/**
 * Whether the answer is for a program, and not for a screen. HTML that a page's script fetches is data, which it may
 * save again, and PHP labels JSON and scripts as HTML unless it is told otherwise.
 */
function isForProgram(event: EditorEvent): boolean {
  // The response varies by each header that is read, so an ordinary page reads only the first.
  const header = (name: string): string => event.field(`request.${name}`) ?? ''
  const destination = header('sec-fetch-dest')
  if (destination && destination !== 'empty') return !/^(?:document|object|embed)$|frame$/.test(destination)
  // Safari before 16.4 names no destination, nor does any browser over plain http.
  if (destination ? header('sec-fetch-mode') === 'navigate' : header('accept').includes('text/html')) return false
  // What a prefetch or a service worker asks for will be shown later, as a page of its own.
  if (header('sec-purpose') || /^[^?]*\.m?js(?:\?|$)/.test(header('referer'))) return false
  // A crawler only reads, takes anything, and comes from no page.
  const isRead = /^(?:GET|HEAD)$/.test(event.request.method)
  return Boolean(destination || header('referer')) || !isRead || header('accept').includes('json')
}

const RUNS_NO_SCRIPT = /(?:^|[;,])\s*sandbox\b(?![^;,]*allow-scripts)/i

/** The key in `event.data` for the screen rules that apply to this page, in order. */
const APPLYING = Symbol('screen')

interface Applying {
  rule: ScreenRule
  wording: Wording
}

/** The parts of a rule that changes text as the browser displays it. */
export function screenParts(
  finds: readonly string[],
  templates: readonly Template[],
  { regex = false, ignoreCase = false }: SearchOptions,
  wordingOf: (event: EditorEvent) => Wording,
  setup: Setup,
): MegPart[] {
  if (setup.onError === 'fail') {
    setup.error(
      'in = "screen" hides nothing: the old text still reaches the browser. To redact, use in = "source" or "text"',
      'onError',
    )
  }
  const tooNew = regex ? finds.findIndex((find) => /(?<!\\)\(\?(?:<[=!]|[ims-])/.test(find)) : -1
  if (tooNew >= 0) {
    setup.warn('an older Safari has no look-behind and no flags inside a pattern, and would show the old text', [
      'pairs',
      tooNew,
      0,
    ])
  }

  const pairs = finds.map((find, index) => ({
    pattern: regex ? find : find.split(BETWEEN_WORDS).map(escapeRegex).join('\\s+'),
    length: find.length,
    template: templates[index],
  }))
  if (!regex) pairs.sort((a, b) => b.length - a.length)

  const literally = (text: string): string => text.toWellFormed().replaceAll('$', '$$$$')
  const replacementOf = (template: Template, event: EditorEvent): string[] =>
    template.pieces(event).map((piece) => {
      if (typeof piece !== 'string') return literally(piece.text)
      return regex ? piece : literally(piece)
    })

  function join(event: EditorEvent): void {
    const isDownload = /^\s*attachment/i.test(event.response.headers.get('content-disposition') ?? '')
    if (event.page || isDownload || isForProgram(event)) return
    if (event.advise && RUNS_NO_SCRIPT.test(event.response.headers.get('content-security-policy') ?? '')) {
      event.advise('the page is in a sandbox that runs no script, so it keeps the old text. Use in = "text" for it')
    }
    const rule: ScreenRule = {
      pairs: pairs.map(({ pattern, template }) => [pattern, replacementOf(template, event)]),
      regex,
      ignoreCase,
    }
    const earlier = (event.data.get(APPLYING) ?? []) as Applying[]
    if (earlier.length && !event.response.confirmed) event.ownTally().changes++ // Its share of the first rule's script.
    event.data.set(APPLYING, [...earlier, { rule, wording: wordingOf(event) }])
  }

  return [
    { type: 'editor', when: HTML, handle: join },
    // It comes last so that all rules share one script, and no other rule edits that.
    { type: 'editor', when: HTML, follows: true, last: true, ignoresNoTransform: true, handle: addBrowserPart },
  ]
}

function addBrowserPart({ body, data, trust }: EditorEvent): void {
  const applying = data.get(APPLYING) as Applying[] | undefined
  if (!applying) return
  data.delete(APPLYING)

  const script = trust(browserPart(applying.map(({ rule }) => rule)))
  // A fragment has no head. It gets no script, and so none of the marks that the script removes.
  let hasScript = false
  body.insert('head-start', () => {
    hasScript = true
    return script
  })

  body.html(DESCRIBING_META, {
    element(meta) {
      const original = meta.getAttribute('content')
      if (!hasScript || !original) return
      const edited = applying.reduce((text, { wording }) => applyEdits(text, wording(text)), original)
      if (edited !== original) meta.setAttribute('content', edited).setAttribute(ORIGINAL_CONTENT, original)
    },
  })
  body.html('template[shadowrootmode]', {
    element: (template) => hasScript && template.prepend(`<${ROOT_FINDER}></${ROOT_FINDER}>`, { html: true }),
  })
}
