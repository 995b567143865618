import { mapped, mappingArgument, wrap } from './hooks.ts'
import { toPublic } from './urls.ts'

/** All that takes a URL to request, in a page or a worker. */
export function mapRequests(realm: typeof globalThis): void {
  const first = mappingArgument(0, toPublic)
  const all = (urls: unknown[]): unknown[] => [...urls].map((url) => mapped(url, toPublic))
  const { navigator } = realm
  wrap(realm, 'fetch Request EventSource WebSocket Worker SharedWorker Audio', first)
  wrap(realm.XMLHttpRequest?.prototype, 'open', mappingArgument(1, toPublic))
  wrap(navigator, 'sendBeacon', first)
  wrap(realm.Worklet?.prototype, 'addModule', first)
  wrap(realm.CacheStorage?.prototype, 'match', first)
  wrap(realm.Cache?.prototype, 'add put match delete', first)
  wrap(realm.Cache?.prototype, 'addAll', (args, proceed) => {
    args[0] = all(args[0])
    return proceed()
  })
  wrap(realm, 'importScripts', (args, proceed) => {
    Object.assign(args, all(args))
    return proceed()
  })
  wrap(realm.ServiceWorkerContainer?.prototype, 'register getRegistration', (args, proceed, self) => {
    args[1] &&= { ...args[1], scope: mapped(args[1].scope, toPublic) }
    return first(args, proceed, self)
  })
}
