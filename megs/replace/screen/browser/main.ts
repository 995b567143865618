import { applyEdits } from '../../text/edits.ts'
import { ROOT_FINDER, type ScreenRule } from '../settings.ts'
import { ATTRIBUTE_HOOKS } from './attributes.ts'
import { changeOfAttribute } from './changes.ts'
import { after, before, type Hooks, hook, install, type Realm } from './dom.ts'
import { enteringPopUp, FRAME_HOOKS, followFrame } from './frames.ts'
import { hookObservers } from './observers.ts'
import { pages, rules } from './pages.ts'
import { addShadowRoot, expectHiddenRoots, lendTree, paintSoon, watch } from './paint.ts'
import { RANGE_HOOKS } from './ranges.ts'
import { TEXT_HOOKS } from './texts.ts'
import { type Wording, wordingOf } from './wording.ts'

// The part of `in = "screen"` that runs in the browser, ahead of the application. It writes the new text into the
// page, and gives the old back to every script that asks. "npm run mount-browser" compiles it.

/** On a document that is being painted. It lets the copy of this code in a frame hand over to the running one. */
const RUNNING = Symbol.for('megway.screen')
type Running = Document & { [RUNNING]?: (document: Document, rules: ScreenRule[]) => void }

/** By their `Node`, since a frame's window stays the same object from one page to the next. */
const hookedRealms = new WeakSet<object>()

const EDITING_HOOKS: Hooks = {
  // Text has to be the original by the time that the browser's own editing works on it.
  set: {
    'HTMLElement: contentEditable': before(lendTree),
    'Document: designMode': before((document) => {
      lendTree(document)
      paintSoon(document)
    }),
  },
}

const ROOT_HOOKS: Hooks = {
  value: {
    'Element: attachShadow': after(addShadowRoot),
    'Element ShadowRoot: setHTMLUnsafe': before(expectHiddenRoots),
  },
}

function hookRealm(realm: Realm): void {
  hookObservers(realm, (element, name) => changeOfAttribute(element, name)?.original)
  for (const hooks of [TEXT_HOOKS, ATTRIBUTE_HOOKS, RANGE_HOOKS, EDITING_HOOKS, ROOT_HOOKS, FRAME_HOOKS]) {
    install(realm, hooks)
  }
  const rewording = before((_, args) => {
    const edits = typeof args[0] === 'string' && pages.get(realm.document)?.wording(args[0])
    if (edits) args[0] = applyEdits(args[0], edits)
  })
  hook(realm, 'alert confirm prompt', 'value', rewording)
  hook(realm, 'open', 'value', enteringPopUp(realm))
  hook(realm.Document, 'parseHTMLUnsafe', 'value', before(expectHiddenRoots))

  class RootFinder extends realm.HTMLElement {
    connectedCallback(): void {
      const root = this.parentNode as ShadowRoot | null
      this.remove()
      if (root?.host) paintSoon(addShadowRoot(root))
    }
  }
  if (!realm.customElements.get(ROOT_FINDER)) realm.customElements.define(ROOT_FINDER, RootFinder)
}

function enter(document: Running, wording: Wording): void {
  const realm = document.defaultView as Realm
  if (!hookedRealms.has(realm.Node)) hookRealm(realm)
  hookedRealms.add(realm.Node)

  pages.set(document, {
    wording,
    watchRoot: watch(document),
    enter: (inner) => pages.has(inner) || enter(inner, wording),
    follow: followFrame,
  })
  Object.defineProperty(document, RUNNING, { value: start, configurable: true })
}

function start(document: Document, rules: ScreenRule[]): void {
  const page = pages.get(document)
  if (page) page.wording = wordingOf(rules)
  else enter(document, wordingOf(rules))
}

// A framework that takes over the whole document expects no element that it did not write.
document.currentScript?.remove()
// Frames share their parent's notes, so that a node reads the same wherever it is moved.
const running = (document as Running)[RUNNING] ?? (frameElement?.ownerDocument as Running | undefined)?.[RUNNING]
;(running ?? start)(document, rules)
