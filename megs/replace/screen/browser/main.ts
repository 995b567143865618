import { applyEdits } from '../../text/edits.ts'
import { ROOT_FINDER, type ScreenRule } from '../settings.ts'
import { hookAttributes } from './attributes.ts'
import { changeOfAttribute } from './changes.ts'
import { after, before, hook, type Realm } from './dom.ts'
import { followFrame, hookFrames } from './frames.ts'
import { hookObservers } from './observers.ts'
import { pages, rules } from './pages.ts'
import { addShadowRoot, expectHiddenRoots, lendTree, paintSoon, watch } from './paint.ts'
import { hookRanges } from './ranges.ts'
import { hookTexts } from './texts.ts'
import { type Wording, wordingOf } from './wording.ts'

// The part of `in = "screen"` that runs in the browser, ahead of the application. It writes the new text into the
// page, and gives the old back to every script that asks. "npm run mount-browser" compiles it.

/** On a document that is being painted. It lets the copy of this code in a frame hand over to the running one. */
const RUNNING = Symbol.for('megway.screen')
type Running = Document & { [RUNNING]?: (document: Document, rules: ScreenRule[]) => void }

/** By their `Node`, since a frame's window stays the same object from one page to the next. */
const hookedRealms = new WeakSet<object>()

function hookRealm(realm: Realm): void {
  hookObservers(realm, (element, name) => changeOfAttribute(element, name)?.original)
  hookTexts(realm)
  hookAttributes(realm)
  hookRanges(realm)
  hookShadowRoots(realm)
  hookFrames(realm)

  // Text has to be the original by the time that the browser's own editing works on it.
  const { prototype } = realm.Document
  hook(
    prototype,
    'designMode',
    'set',
    before((document) => {
      lendTree(document)
      paintSoon(document)
    }),
  )
  hook(realm.HTMLElement.prototype, 'contentEditable', 'set', before(lendTree))

  hook(
    realm,
    'alert confirm prompt',
    'value',
    before((_, args) => {
      const edits = typeof args[0] === 'string' && pages.get(realm.document)?.wording(args[0])
      if (edits) args[0] = applyEdits(args[0], edits)
    }),
  )
}

function hookShadowRoots(realm: Realm): void {
  hook(
    realm.Element.prototype,
    'attachShadow',
    'value',
    after((root) => {
      addShadowRoot(root)
      return root
    }),
  )
  for (const owner of [realm.Element.prototype, realm.ShadowRoot.prototype, realm.Document]) {
    hook(owner, 'setHTMLUnsafe parseHTMLUnsafe', 'value', before(expectHiddenRoots))
  }
  if (realm.customElements.get(ROOT_FINDER)) return
  realm.customElements.define(
    ROOT_FINDER,
    class extends realm.HTMLElement {
      connectedCallback(): void {
        const root = this.parentNode as ShadowRoot | null
        this.remove()
        if (!root?.host) return
        addShadowRoot(root)
        paintSoon(root)
      }
    },
  )
}

function enter(document: Running, wording: Wording): void {
  const realm = document.defaultView as Realm
  if (!hookedRealms.has(realm.Node)) hookRealm(realm)
  hookedRealms.add(realm.Node)

  pages.set(document, {
    wording,
    watch: watch(document),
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
