import { mappingArgument, wrap } from './hooks.ts'
import { prefix, toPublic, toPublicLink, toPublicPath } from './urls.ts'
import { intended } from './view.ts'

/** Where the page goes, and which pages get its cookies. */
export function mapNavigation(): void {
  wrap(history, 'pushState replaceState', mappingArgument(2, toPublic))
  wrap(self, 'open', mappingArgument(0, toPublicLink))

  // A __Host- cookie is refused with any path but "/".
  const cookie = (line: string): string =>
    line.replace(/(?<=^(?!\s*__Host-).*;\s*path=)\/[^;]*/i, (path) =>
      path === '/' ? prefix || path : toPublicPath(path),
    )
  wrap(document, 'cookie', mappingArgument(0, cookie), 'set')

  // Code that no edit could reach, such as what is passed to `eval`, may still assign to `location`.
  self.navigation?.addEventListener('navigate', (event) => {
    const { url, sameDocument } = event.destination
    const type = event.navigationType
    const isByScript = !event.sourceElement && !event.userInitiated && (type === 'push' || type === 'replace')
    if (!isByScript || sameDocument || url === intended || url === toPublic(url)) return
    event.preventDefault()
    location[type === 'push' ? 'assign' : type](toPublic(url))
  })
}
