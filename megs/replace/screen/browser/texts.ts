import { changeOf, originalOf, restoreCopy } from './changes.ts'
import { ALL, after, before, hook, isElement, nodesIn, type Realm, select, shownIn, TEXTS, unhooked } from './dom.ts'
import { pageOf } from './pages.ts'
import { changedIn, lend, lendTree } from './paint.ts'
import { originalOfRendered } from './rendered.ts'

// Common reads are answered from what we have noted, and leave the page alone. For the rest, and for writes, the
// originals are lent back first, so that the browser does what it would have done without us.

/** The original text of a node, if that differs from what it shows. */
function originalText(node: Node): string | undefined {
  if (!node.hasChildNodes()) return changeOf(node)?.original
  const texts = nodesIn(node, TEXTS)
  return texts.some(changeOf) ? texts.map(originalOf).join('') : undefined
}

const stripped = (text?: string): string | undefined => text?.replace(/[ \t\n\r\f]+/g, ' ').replace(/^ | $/g, '')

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

export function hookTexts(realm: Realm): void {
  const of = (name: string): object | undefined => realm[name as 'Node']?.prototype

  const readingValue = after((shown, node) => changeOf(node)?.original ?? shown)
  const readingText = after((shown, node) => (shown === null ? null : (originalText(node) ?? shown)))
  hook(of('Node'), 'nodeValue', 'get', readingValue)
  hook(of('Attr'), 'value', 'get', readingValue)
  hook(of('CharacterData'), 'data', 'get', readingValue)
  hook(of('Node'), 'textContent', 'get', readingText)
  for (const kind of ['Anchor', 'Title']) hook(of(`HTML${kind}Element`), 'text', 'get', readingText)
  hook(of('HTMLOutputElement'), 'value', 'get', readingText)
  hook(
    of('CharacterData'),
    'length',
    'get',
    after((length, node) => changeOf(node)?.original.length ?? length),
  )
  hook(
    of('HTMLOptionElement'),
    'text',
    'get',
    after((shown, option) => stripped(originalText(option)) ?? shown),
  )
  hook(
    of('Document'),
    'title',
    'get',
    after((shown, { head, documentElement }: Document) => {
      const title = [...(documentElement?.getElementsByTagName('title') ?? [])].find(
        ({ namespaceURI }) => namespaceURI === head?.namespaceURI,
      )
      return stripped(title && originalText(title)) ?? shown
    }),
  )
  hook(of('HTMLElement'), 'innerText outerText', 'get', (native, element) => {
    const rendered = native.call(element)
    const texts = nodesIn(element, TEXTS)
    if (!texts.some(changeOf)) return rendered
    const original = originalOfRendered(
      rendered,
      texts.map((text) => [shownIn(text), originalOf(text), text]),
    )
    if (original !== undefined) return original
    lend(texts)
    return native.call(element)
  })
  for (const kind of ['Element', 'ShadowRoot']) {
    hook(of(kind), 'innerHTML outerHTML', 'get', (native, node) => native.call(asWritten(node)))
    hook(of(kind), 'getHTML', 'value', before(lendTree))
  }

  const lendingNode = before((node) => changeOf(node) && lend([node]))
  const lendingFirst = before((_, [node]) => lendTree(node))
  hook(of('Node'), 'nodeValue', 'set', lendingNode)
  hook(of('Attr'), 'value', 'set', lendingNode)
  hook(of('CharacterData'), 'data', 'set', lendingNode)
  hook(of('CharacterData'), 'substringData appendData insertData deleteData replaceData', 'value', lendingNode)
  hook(of('Text'), 'splitText', 'value', lendingNode)
  hook(
    of('Text'),
    'wholeText',
    'get',
    before((text) => lend([...(text.parentNode?.childNodes ?? [text])])),
  )
  hook(of('Node'), 'cloneNode normalize', 'value', before(lendTree))
  hook(
    of('Node'),
    'isEqualNode',
    'value',
    before((node, [other]) => [node, other].forEach(lendTree)),
  )
  hook(of('Document'), 'importNode', 'value', lendingFirst)
  hook(of('XMLSerializer'), 'serializeToString', 'value', lendingFirst)
  hook(
    of('Document'),
    'evaluate',
    'value',
    before((document, [path]) => pageOf(document)?.wording(`${path}`).length && lendTree(document)),
  )

  // A browser may keep an element's only text node when its content is set, and write into that.
  const lendingContent = before((node) => {
    const text = node.firstChild ?? node
    if (changeOf(text)) lend([text])
  })
  hook(of('Node'), 'textContent', 'set', lendingContent)
  hook(of('Element'), 'innerHTML', 'set', lendingContent)
  hook(of('HTMLElement'), 'innerText', 'set', lendingContent)
  for (const kind of ['Anchor', 'Title', 'Option']) hook(of(`HTML${kind}Element`), 'text', 'set', lendingContent)
  hook(
    of('Document'),
    'title',
    'set',
    before((document) => lendTree(document.getElementsByTagName('title')[0])),
  )
}
