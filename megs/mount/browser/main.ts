import { mapElements } from './elements.ts'
import { wrap } from './hooks.ts'
import { mapNavigation } from './navigation.ts'
import { mapRequests } from './requests.ts'
import { mapStyles } from './styles.ts'
import { view } from './view.ts'

// The part of `mount` that runs in the browser, ahead of the application. "npm run mount-browser" compiles it.

const install = (realm: typeof globalThis & { __megway?: typeof view }): void => {
  // A page that loads into such a frame keeps its window, with the parent's `view`, which is no `Function` of its own.
  if (realm === self ? realm.__megway instanceof Function : realm.__megway) return
  realm.__megway = view
  mapRequests(realm)
  if (!realm.document) return
  if (realm === self) {
    mapNavigation()
    // A framework that takes over the whole document expects no element that it did not write.
    document.currentScript?.remove()
  }
  mapElements(realm)
  mapStyles(realm)
  // Editors work in frames that they fill themselves, which no response passes through.
  wrap(
    realm.HTMLIFrameElement.prototype,
    'contentWindow contentDocument',
    (_, proceed, frame: HTMLIFrameElement) => {
      const content = proceed()
      try {
        if (!/^http/.test(frame.src)) install(content.defaultView ?? content)
      } catch {}
      return content
    },
    'get',
  )
}

install(self)
