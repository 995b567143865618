import type { EditorEvent, HtmlElement, WholeElement } from 'megway'

// When React hydrates a whole document, it pairs the children of <head> and <body> with its own, from the first on.
// It takes markup in front of them for a mismatch, and renders the page again without it. Markup after them is safe.

type Parent = 'head' | 'body'

interface Skipped {
  /** How many elements have been put first. */
  count: number
  /** The tag and the attribute names of the page's own first element. */
  first?: string
}

/** The inline scripts that such a page has before it hydrates: in Next.js, Remix, React Router, TanStack Start and others. */
const HYDRATES_DOCUMENT = /__next_f\b|__FLIGHT_DATA|__remixContext|__reactRouterContext|\$_TSR|__TSR_/

/**
 * Makes `firstChild`, by which React starts, give the page's own first node, with React's comments in front of it.
 * Other scripts may have added elements, so the count only says where to start looking.
 */
const SKIP = `((name,count,first)=>{
let parent=document[name],rest=[...parent.children].slice(count),
node=rest.find(each=>[each.localName,...each.getAttributeNames()].join(" ")==first)||rest[0];
while(node?.previousSibling?.nodeType==8&&/^([$&F].?|html|head|body)$/.test(node.previousSibling.data))node=node.previousSibling;
Object.defineProperty(parent,"firstChild",{configurable:true,get:()=>node?.parentNode==parent?node:parent.childNodes[0]??null})
})`.replaceAll('\n', '')

const KEY = Symbol('inject')

/** Has React pass over `count` elements at the start of the head or the body. Other pages get nothing. */
export function keepThroughHydration({ body, data }: EditorEvent, parent: Parent, count: number): void {
  // Several rules share one script.
  const known = data.get(KEY) as Map<Parent, Skipped> | undefined
  const parents = known ?? new Map<Parent, Skipped>()
  const skipped = parents.get(parent) ?? { count: 0 }
  skipped.count += count
  if (!parents.has(parent)) {
    body.html(`${parent} > :first-child`, {
      element({ tagName, attributes }) {
        skipped.first ??= [tagName, ...attributes.map(([name]) => name)].join(' ')
      },
    })
  }
  parents.set(parent, skipped)
  if (known) return
  data.set(KEY, parents)

  let done = false
  function addScript(script: HtmlElement): void {
    if (done) return
    done = true
    const nonce = script.getAttribute('nonce')?.replace(/[^\w+/=-]/g, '')
    const calls = Array.from(parents, ([name, { count, first = '' }]) => [name, count, first])
    const list = JSON.stringify(calls).replaceAll('<', '\\u003c')
    const code = `document.currentScript.remove();for(let each of ${list})${SKIP}(...each)`
    script.before(`<script${nonce ? ` nonce="${nonce}"` : ''}>${code}</script>`, { html: true })
  }
  // React gives this id to the script that starts it.
  body.html('body script#_R_', { element: addScript })
  body.html('body script:not([src]):not([type])', {
    content: (script: WholeElement) => !done && HYDRATES_DOCUMENT.test(script.innerHTML) && addScript(script),
  })
}

const TOKEN =
  /<!--.*?-->|<(script|style|textarea|title)\b.*?<\/\1\s*>|<(\/?)([a-z][^\s/>]*)(?:"[^"]*"|'[^']*'|[^"'>])*>/gis
const VOID = /^(?:area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/i

/** The number of outermost elements in a piece of markup, or fewer if it leaves end tags out. */
export function countElements(html: string): number {
  let count = 0
  let depth = 0
  for (const [tag, raw, slash, name] of html.matchAll(TOKEN)) {
    if (slash) depth = Math.max(0, depth - 1)
    else if (raw || name) {
      if (!depth) count++
      if (name && !VOID.test(name) && !tag.endsWith('/>')) depth++
    }
  }
  return count
}
