import { after, type Hook, type Hooks, type Realm, unhooked } from './dom.ts'
import { pageOf, pages } from './pages.ts'

// A frame or a pop-up that a script fills gets no response, and so no browser part of its own. In a sandbox it may get
// one that cannot run.

const paintsItself = (frame: HTMLIFrameElement): boolean =>
  /^http/.test(frame.src) && !frame.matches('[srcdoc],[sandbox]:not([sandbox~=allow-scripts i])')

const documents = {
  iframe: unhooked<Document | null>(HTMLIFrameElement, 'contentDocument', 'get'),
  frame: unhooked<Document | null>(HTMLFrameElement, 'contentDocument', 'get'),
}

/** There is none for a frame of another origin. */
const documentIn = (frame: Element): Document | null | undefined => documents[frame.localName as 'iframe']?.(frame)

function enterFrame(frame: HTMLIFrameElement): void {
  const inner = documentIn(frame)
  if (inner?.defaultView && (inner.URL.startsWith('blob:') || !paintsItself(frame))) pageOf(frame)?.enter(inner)
}

const loading = new WeakSet<Element>()
const onLoad = ({ target }: Event): void => {
  loading.delete(target as Element)
  queueMicrotask(() => enterFrame(target as HTMLIFrameElement))
}

/** How many of the browser's frames a document is waited for. One that comes later is painted when it has loaded. */
const PATIENCE = 600

export function followFrame(frame: HTMLIFrameElement): void {
  frame.addEventListener('load', onLoad)
  // This is called while we paint, and entering a document is no part of that.
  queueMicrotask(() => enterFrame(frame))
  if (loading.has(frame) || paintsItself(frame) || !(frame.srcdoc || /^(blob|http)/.test(frame.src))) return
  // Nothing tells of the new document before it has loaded, and it may be drawn earlier. So look before each drawing.
  loading.add(frame)
  const look = (times: number): void => {
    enterFrame(frame)
    if (times && frame.isConnected && loading.has(frame)) requestAnimationFrame(() => look(times - 1))
    else loading.delete(frame)
  }
  requestAnimationFrame(() => look(PATIENCE))
}

export const FRAME_HOOKS: Hooks = {
  get: {
    'HTMLIFrameElement: contentWindow contentDocument': (native, frame) => {
      enterFrame(frame)
      return native.call(frame)
    },
  },
}

/** For `open`. */
export const enteringPopUp = (realm: Realm): Hook =>
  after((opened: Window | null, _, [url]) => {
    try {
      if (opened && (!url || url === 'about:blank')) pages.get(realm.document)?.enter(opened.document)
    } catch {
      // The name is that of a window which another origin has.
    }
    return opened
  })
