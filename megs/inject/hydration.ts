import type { EditorEvent, HtmlElement } from 'megway'
import { patternOf } from '../shared/products.ts'

// When React hydrates a whole document, it pairs the children of <head> and <body> with its own, from the first on.
// It takes markup in front of them for a mismatch, and renders the page again without it. Markup after them is safe.

type Parent = 'head' | 'body'

const HYDRATES_DOCUMENT = /* @__PURE__ */ patternOf('hydratesDocument')

/**
 * Makes `firstChild`, by which React starts, give the first node after the inserted elements, or React's comments in
 * front of that. Other scripts may have removed one of them by now, or loaded something in between.
 */
const SKIP = `(name,selectors)=>{
let parent=document[name],node=parent.firstElementChild;
for(let selector of selectors){
let next=node;
while(next&&!next.matches(selector)&&next.matches("script,link,style,iframe"))next=next.nextElementSibling;
if(next?.matches(selector))node=next.nextElementSibling}
while(node?.previousSibling?.nodeType==8&&/^([$&F].?|html|head|body)$/.test(node.previousSibling.data))node=node.previousSibling;
Object.defineProperty(parent,"firstChild",{configurable:true,get:()=>node?.parentNode==parent?node:parent.childNodes[0]??null})
}`

const KEY = Symbol('inject')

/** Has React pass over `html` at the start of the head or the body. Other pages get nothing. */
export function keepThroughHydration({ body, data }: EditorEvent, parent: Parent, html: string): void {
  // Several rules share one script.
  const known = data.get(KEY) as Map<Parent, string> | undefined
  const inserted = known ?? new Map<Parent, string>()
  inserted.set(parent, (inserted.get(parent) ?? '') + html)
  if (known) return
  data.set(KEY, inserted)

  let done = false
  function addScript(script: HtmlElement): void {
    if (done) return
    done = true
    const nonce = script.getAttribute('nonce')?.replace(/[^\w+/=-]/g, '')
    const calls = JSON.stringify(Array.from(inserted, ([name, markup]) => [name, selectorsFor(markup)]))
    const code = `document.currentScript.remove();for(let each of ${calls})(${SKIP.replaceAll('\n', '')})(...each)`
    script.before(`<script${nonce ? ` nonce="${nonce}"` : ''}>${code}</script>`, { html: true })
  }
  // React gives this id to the script that starts it.
  body.html('body script#_R_', { element: addScript })
  body.html('body script:not([src]):not([type])', {
    content: (script) => !done && HYDRATES_DOCUMENT.test(script.innerHTML) && addScript(script),
  })
}

const TOKEN =
  /<!--.*?-->|<(script|style|textarea|title)\b.*?<\/\1\s*>|<(\/?)([a-z][^\s/>]*)(?:"[^"]*"|'[^']*'|[^"'>])*>/gis
const VOID = /^(?:area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/i

/** A selector for each outermost element of some markup: its tag, with its id or its first class. */
function selectorsFor(html: string): string[] {
  const selectors: string[] = []
  let depth = 0
  for (const [written, raw, slash, name] of html.matchAll(TOKEN)) {
    if (slash) depth = Math.max(0, depth - 1)
    if (slash || !(raw || name)) continue
    if (!depth) {
      const [, attribute, value] = /^[^>]*?\s(id|class)=["']?([\w-]+)/i.exec(written) ?? []
      const tag = /^[\w-]+$/.test(raw ?? name) ? (raw ?? name) : '*'
      selectors.push(attribute ? `${tag}[${attribute}*='${value}']` : tag)
    }
    if (name && !VOID.test(name) && !written.endsWith('/>')) depth++
  }
  return selectors
}
