import { changedAttributes, changeOf, restore } from './changes.ts'
import { contains, documentOf, ELEMENTS, isElement, nameOf, nodesIn, type Realm, select, TEXTS } from './dom.ts'
import { deliverHeld, quietly } from './observers.ts'
import { pageOf } from './pages.ts'
import { PAINTED_ATTRIBUTES, PAINTED_ELEMENTS, paintElement } from './paint-element.ts'
import { paintBeside, paintText } from './paint-text.ts'
import type { Wording } from './wording.ts'

// Painting happens in a microtask after each change, which is always before the browser draws.

/** With one of these an element may become an editor, or stop being one. */
const EDITING_ATTRIBUTES = ['contenteditable', 'role']

const WATCHED: MutationObserverInit = {
  subtree: true,
  childList: true,
  characterData: true,
  attributeFilter: [...PAINTED_ATTRIBUTES, ...EDITING_ATTRIBUTES, 'name', 'type', 'src', 'srcdoc'],
}

const ELEMENTS_WITH_WORK = `${PAINTED_ELEMENTS},iframe,frame`
const NO_EDITS: Wording = () => []

const shadowRoots = new WeakMap<Element, ShadowRoot>()
/** Whether a shadow root may come about with no hook to tell of it, so that each element has to be asked for one. */
let mayHideRoots = false

export function expectHiddenRoots(): void {
  mayHideRoots = true
}

export function addShadowRoot(root: ShadowRoot): ShadowRoot {
  const page = pageOf(root)
  shadowRoots.set(root.host, root)
  page?.watchRoot(root)
  if (!page || root.clonable || root.serializable) expectHiddenRoots()
  return root
}

function hiddenRootsIn(tree: Node): ShadowRoot[] {
  if (!mayHideRoots) return []
  return nodesIn<Element>(tree, ELEMENTS).flatMap((host) => shadowRoots.get(host) ?? host.shadowRoot ?? [])
}

function wordingAt(node: Node): Wording {
  const page = pageOf(node)
  return page && documentOf(node).designMode !== 'on' ? page.wording : NO_EDITS
}

function paintOne(element: Element, wording: Wording): void {
  paintElement(element, wording)
  if (nameOf(element).endsWith('frame')) pageOf(element)?.follow(element as HTMLIFrameElement)
}

function paintTree(tree: Node, done: Set<Node>): void {
  const wording = wordingAt(tree)
  for (const text of nodesIn(tree, TEXTS)) paintText(text, wording, done)
  for (const element of select(tree, ELEMENTS_WITH_WORK)) paintOne(element, wording)
  for (const root of hiddenRootsIn(tree)) paintTree(addShadowRoot(root), done)
}

/** Whether a walk of the whole document costs less than these records. Most of the parser's are passed over cheaply. */
function areMany({ length }: MutationRecord[], document: Document): boolean {
  const elementsPerRecord = document.readyState === 'loading' ? 1 : 8
  return length > 500 && length * elementsPerRecord > document.getElementsByTagName('*').length
}

/** Paints a document from now on. What it returns does the same for a shadow root in it. */
export function watch(document: Document): (root: ShadowRoot) => void {
  const { MutationObserver } = document.defaultView as Realm
  const observer = new MutationObserver((records) => {
    if (!areMany(records, document)) return paintRecords(records)
    // This saves making a record of each of our own writes.
    observer.disconnect()
    try {
      quietly(() => paintTree(document, new Set()))
    } finally {
      observer.observe(document, WATCHED)
    }
    deliverHeld()
  })
  observer.observe(document, WATCHED)
  paintSoon(document)
  const ofRoots = new MutationObserver(paintRecords)
  return (root) => ofRoots.observe(root, WATCHED)
}

function paintRecords(records: MutationRecord[]): void {
  const done = new Set<Node>()
  // The parser reports each node, though the first of them already holds the rest.
  let painted: Node | undefined
  quietly(() => {
    for (const record of records) {
      const { target } = record
      if (painted && contains(painted, target)) continue
      const { type } = record
      const wording = wordingAt(target)
      if (type === 'childList') {
        for (const node of record.addedNodes) {
          paintTree(node, done)
          painted = node
        }
        paintBeside(record.previousSibling, wording, done)
        paintBeside(record.nextSibling, wording, done)
      } else if (type === 'characterData') paintText(target, wording, done)
      else if (isOption(target) || EDITING_ATTRIBUTES.includes(record.attributeName as string)) {
        paintTree(target, done)
      } else paintOne(target as Element, wording)

      const parent = type === 'characterData' ? target.parentNode : target
      if (isOption(parent)) paintElement(parent, wording)
    }
  })
  deliverHeld()
}

const isOption = (node: Node | null): node is Element => (node as Element | null)?.localName === 'option'

const waiting = new Set<Node>()

export function paintSoon(tree: Node): void {
  if (!waiting.size) queueMicrotask(paintWaiting)
  waiting.add(tree)
}

function paintWaiting(): void {
  const trees = [...waiting]
  const done = new Set<Node>()
  waiting.clear()
  quietly(() => {
    for (const tree of trees) paintTree(tree, done)
  })
  deliverHeld()
}

/** Hands these text nodes and attributes back to the application as it wrote them, until its script has ended. */
export function lend(nodes: Node[]): void {
  const changed = nodes.filter(changeOf)
  if (!changed.length) return
  quietly(() => {
    for (const node of changed) {
      paintSoon((node as Attr).ownerElement ?? node)
      restore(node)
    }
  })
}

/** The text nodes and attributes of a tree that differ from their originals. */
export function changedIn(tree: Node, found: Node[] = []): Node[] {
  if (isElement(tree)) {
    found.push(...changedAttributes(tree))
    const content = tree.localName === 'template' && (tree as HTMLTemplateElement).content
    if (content) changedIn(content, found)
  } else if (changeOf(tree)) found.push(tree)
  for (let child = tree.firstChild; child; child = child.nextSibling) changedIn(child, found)
  return found
}

/** As `lend`, for all in a tree. An argument that is no node is for the native function to refuse. */
export function lendTree(tree: Node | undefined): void {
  if (!tree?.nodeType) return
  lend(changedIn(tree))
  hiddenRootsIn(tree).forEach(lendTree)
}
