import { after, hook, type Realm, unhooked } from './dom.ts'
import { pageOf, pages } from './pages.ts'

// A frame or a pop-up that a script fills gets no response, and so no browser part of its own.

const hasResponse = (frame: HTMLIFrameElement): boolean => /^http/.test(frame.src) && !frame.srcdoc

const documents = {
  iframe: unhooked<Document | null>(HTMLIFrameElement, 'contentDocument', 'get'),
  frame: unhooked<Document | null>(HTMLFrameElement, 'contentDocument', 'get'),
}

/** There is none for a frame of another origin. */
const documentIn = (frame: Element): Document | null | undefined => documents[frame.localName as 'iframe']?.(frame)

function enterFrame(frame: HTMLIFrameElement): void {
  const inner = documentIn(frame)
  if (inner?.defaultView && (inner.URL.startsWith('blob:') || !hasResponse(frame))) pageOf(frame)?.enter(inner)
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
  if (loading.has(frame) || !(frame.srcdoc || frame.src?.startsWith('blob:'))) return
  // Nothing tells of the new document before it has loaded, and it may be drawn earlier. So look before each drawing.
  loading.add(frame)
  const look = (times: number): void => {
    enterFrame(frame)
    if (times && frame.isConnected && loading.has(frame)) requestAnimationFrame(() => look(times - 1))
    else loading.delete(frame)
  }
  requestAnimationFrame(() => look(PATIENCE))
}

export function hookFrames(realm: Realm): void {
  hook(
    realm.HTMLIFrameElement.prototype,
    'contentWindow contentDocument',
    'get',
    after((content, frame) => {
      enterFrame(frame)
      return content
    }),
  )
  hook(
    realm,
    'open',
    'value',
    after((opened: Window | null, _, [url]) => {
      try {
        if (opened && (!url || url === 'about:blank')) pages.get(realm.document)?.enter(opened.document)
      } catch {
        // The name is that of a window which another origin has.
      }
      return opened
    }),
  )
}
