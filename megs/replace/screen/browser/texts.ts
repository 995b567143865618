import { changeOf, originalOf, restoreCopy } from './changes.ts'
import {
  ALL,
  after,
  before,
  type Hook,
  type Hooks,
  isElement,
  nodesIn,
  select,
  shownIn,
  TEXTS,
  unhooked,
} from './dom.ts'
import { pageOf } from './pages.ts'
import { changedIn, lend, lendTree } from './paint.ts'
import { originalOfRendered, type Piece } from './rendered.ts'

// Common reads are answered from what we have noted, and leave the page alone. For the rest, and for writes, the
// originals are lent back first, so that the browser does what it would have done without us.

/** The original text of a node, if that differs from what it shows. */
function originalText(node: Node): string | undefined {
  if (!node.hasChildNodes()) return changeOf(node)?.original
  const texts = nodesIn(node, TEXTS)
  return texts.some(changeOf) ? texts.map(originalOf).join('') : undefined
}

/** The same, with its white space as a title or an option gives it. */
const stripped = (node?: Node): string | undefined =>
  node &&
  originalText(node)
    ?.replace(/[ \t\n\r\f]+/g, ' ')
    .replace(/^ | $/g, '')

const importNode = unhooked<Element>(Document, 'importNode')
/** A document in which a copy loads nothing, and runs no custom element. */
let inert: Document | undefined

/** What to serialise in place of `node`. */
function asWritten(node: Node): Node {
  if (!changedIn(node).length) return node
  // Without scripts, as in the inert document, a <noscript> is serialised another way. No walk enters a template.
  if (!isElement(node) || select(node, 'noscript,template').length) {
    lendTree(node)
    return node
  }
  inert ??= document.implementation.createHTMLDocument('')
  const copy = importNode(inert, node, true)
  const copies = nodesIn(copy, ALL)
  for (const [index, source] of nodesIn(node, ALL).entries()) restoreCopy(source, copies[index])
  return copy
}

function titleOf({ head, documentElement }: Document): Element | undefined {
  const titles = [...(documentElement?.getElementsByTagName('title') ?? [])]
  return titles.find(({ namespaceURI }) => namespaceURI === head?.namespaceURI)
}

const readingRendered: Hook = (native, element) => {
  const rendered = native.call(element)
  const texts = nodesIn(element, TEXTS)
  if (!texts.some(changeOf)) return rendered
  const pieces = texts.map((text): Piece => [shownIn(text), originalOf(text), text])
  const original = originalOfRendered(rendered, pieces)
  if (original !== undefined) return original
  lend(texts)
  return native.call(element)
}

const readingText = after((shown, node) => (shown === null ? null : (originalText(node) ?? shown)))
const lendingNode = before((node) => changeOf(node) && lend([node]))

/** A browser may keep an element's only text node when its content is set, and write into that. */
const lendingContent = before((node) => {
  const text = node.firstChild ?? node
  if (changeOf(text)) lend([text])
})

export const TEXT_HOOKS: Hooks = {
  get: {
    'Node Attr CharacterData: nodeValue value data': after((shown, node) => changeOf(node)?.original ?? shown),
    'CharacterData: length': after((length, node) => changeOf(node)?.original.length ?? length),
    'Text: wholeText': before((text) => lend([...(text.parentNode?.childNodes ?? [text])])),
    'Node HTMLAnchorElement HTMLTitleElement HTMLOutputElement: textContent text value': readingText,
    'HTMLOptionElement: text': after((shown, option) => stripped(option) ?? shown),
    'Document: title': after((shown, document) => stripped(titleOf(document)) ?? shown),
    'HTMLElement: innerText outerText': readingRendered,
    'Element ShadowRoot: innerHTML outerHTML': (native, node) => native.call(asWritten(node)),
  },
  set: {
    'Node Attr CharacterData: nodeValue value data': lendingNode,
    'Node Element HTMLElement: textContent innerHTML innerText': lendingContent,
    'HTMLAnchorElement HTMLTitleElement HTMLOptionElement: text': lendingContent,
    'Document: title': before((document) => lendTree(titleOf(document))),
  },
  value: {
    'CharacterData Text: substringData appendData insertData deleteData replaceData splitText': lendingNode,
    'Node Element ShadowRoot: cloneNode normalize getHTML': before(lendTree),
    'Node: isEqualNode': before((node, [other]) => [node, other].forEach(lendTree)),
    'Document XMLSerializer: importNode serializeToString': before((_, [node]) => lendTree(node)),
    'Document: evaluate': before((root, [path]) => pageOf(root)?.wording(`${path}`).length && lendTree(root)),
  },
}
