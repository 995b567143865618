import { after, mappingArgument, wrap } from './hooks.ts'
import { prefix, toPublic, toPublicLink, toPublicPath } from './urls.ts'
import { intended } from './view.ts'

/** A __Host- cookie is refused with any path but "/". */
const toPublicCookie = (line: string): string =>
  line.replace(
    /^((?!__Host-).*;\s*path=)(\/[^;]*)/i,
    after((path) => (path === '/' ? prefix || path : toPublicPath(path))),
  )

/** Where the page goes, and which pages get its cookies. */
export const mapNavigation = (): void => {
  wrap(History.prototype, 'pushState replaceState', mappingArgument(2, toPublic))
  wrap(self, 'open', mappingArgument(0, toPublicLink))
  wrap(Document.prototype, 'cookie', mappingArgument(0, toPublicCookie), 'set')

  // Code that no edit could reach, such as what is passed to `eval`, may still assign to `location`.
  self.navigation?.addEventListener('navigate', (event) => {
    const { url, sameDocument } = event.destination
    const method = ({ push: 'assign', replace: 'replace' } as const)[event.navigationType as 'push']
    if (!method || event.sourceElement || event.userInitiated || sameDocument) return
    if (url === intended || url === toPublic(url)) return
    event.preventDefault()
    location[method](toPublic(url))
  })
}
