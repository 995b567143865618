// biome-ignore-all lint/suspicious/noExplicitAny: any of the browser's functions may be wrapped

/** A window with its own set of classes: the page's, a frame's or a pop-up's. */
export type Realm = typeof globalThis

/** Runs in place of a native function. */
export type Hook = (native: (...args: any[]) => any, self: any, args: any[]) => unknown

type Part = 'value' | 'get' | 'set'

/** Hooks for methods (`value`), getters and setters, each under "Classes: members". What a browser lacks is left out. */
export type Hooks = { [part in Part]?: Record<string, Hook> }

/** Hooks the methods or accessors that `owner` itself has among `names`. They still look native. */
export function hook(owner: object | undefined, names: string, part: Part, apply: Hook): void {
  for (const name of names.split(' ')) {
    const native = owner && Object.getOwnPropertyDescriptor(owner, name)?.[part]
    if (native) Object.defineProperty(owner, name, { [part]: new Proxy(native, { apply }) })
  }
}

export function install(realm: any, hooks: Hooks): void {
  for (const [part, table] of Object.entries(hooks)) {
    for (const [key, apply] of Object.entries(table)) {
      const [kinds, names] = key.split(': ')
      for (const kind of kinds.split(' ')) hook(realm[kind]?.prototype, names, part as Part, apply)
    }
  }
}

/** A hook that does something first, and then lets the call through. */
export const before =
  (prepare: (self: any, args: any[]) => unknown): Hook =>
  (native, self, args) => {
    prepare(self, args)
    return native.apply(self, args)
  }

/** A hook that maps the result. */
export const after =
  (map: (result: any, self: any, args: any[]) => unknown): Hook =>
  (native, self, args) =>
    map(native.apply(self, args), self, args)

/** A native function as it was before any hook. It takes its object as the first argument, from any realm. */
export function unhooked<Result = void>(
  { prototype }: { prototype: object },
  name: string,
  part: Part = 'value',
): (self: object, ...args: unknown[]) => Result {
  return Function.prototype.call.bind(Object.getOwnPropertyDescriptor(prototype, name)?.[part])
}

/** What a text node or an attribute really holds. */
export const shownIn = unhooked<string>(Node, 'nodeValue', 'get')
export const setValue = unhooked(Node, 'nodeValue', 'set')
export const shownAttribute = unhooked<string | null>(Element, 'getAttribute')
export const setAttribute = unhooked(Element, 'setAttribute')
export const removeAttribute = unhooked(Element, 'removeAttribute')
export const selectAll = unhooked<NodeListOf<Element>>(Element, 'querySelectorAll')
// A form's field may have any name, and hides the form's property of that name.
const typeOf = unhooked<number>(Node, 'nodeType', 'get')
export const contains = unhooked<boolean>(Node, 'contains')
export const nameOf = unhooked<string>(Element, 'localName', 'get')
export const attributesOf = unhooked<NamedNodeMap>(Element, 'attributes', 'get')
export const closest = unhooked<Element | null>(Element, 'closest')
export const matches = unhooked<boolean>(Element, 'matches')

export const isElement = (node: Node): node is Element => typeOf(node) === 1
export const isText = (node: Node | null): node is Text => node?.nodeType === 3

export const documentOf = (node: Node): Document => node.ownerDocument ?? (node as Document)

export const ELEMENTS = NodeFilter.SHOW_ELEMENT
export const TEXTS = NodeFilter.SHOW_TEXT
export const ALL = NodeFilter.SHOW_ALL

/** The nodes of these kinds in a tree, in order, with its root. */
export function nodesIn<Kind extends Node = Node>(root: Node, kinds: number): Kind[] {
  const nodes = kinds & (1 << (typeOf(root) - 1)) ? [root] : []
  if (root.hasChildNodes()) {
    const walker = documentOf(root).createTreeWalker(root, kinds)
    for (let node = walker.nextNode(); node; node = walker.nextNode()) nodes.push(node)
  }
  return nodes as Kind[]
}

/** The elements in a tree that match, with its root. */
export function select(root: Node, selector: string): Element[] {
  if (!isElement(root)) return [...((root as ParentNode).children ?? [])].flatMap((child) => select(child, selector))
  const inside = root.firstElementChild ? [...selectAll(root, selector)] : []
  return matches(root, selector) ? [root, ...inside] : inside
}
