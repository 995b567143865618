import { mapped, mappingArgument, wrap } from './hooks.ts'
import { toPublic } from './urls.ts'

/** All that takes a URL to request, in a page or a worker. */
export const mapRequests = (realm: typeof globalThis): void => {
  wrap(realm, 'fetch Request EventSource WebSocket Worker SharedWorker Audio', mappingArgument(0, toPublic))
  wrap(realm.XMLHttpRequest?.prototype, 'open', mappingArgument(1, toPublic))
  wrap(realm.navigator, 'sendBeacon', mappingArgument(0, toPublic))
  wrap(realm.CacheStorage?.prototype, 'match', mappingArgument(0, toPublic))
  wrap(realm.Cache?.prototype, 'add put match delete', mappingArgument(0, toPublic))
  wrap(realm.Cache?.prototype, 'addAll', (args, proceed) => {
    args[0] = [...args[0]].map((url) => mapped(url, toPublic))
    return proceed()
  })
  wrap(realm, 'importScripts', (args, proceed) => {
    for (const index in args) args[index] &&= mapped(args[index], toPublic)
    return proceed()
  })
  wrap(realm.ServiceWorkerContainer?.prototype, 'register getRegistration', (args, proceed) => {
    args[0] &&= mapped(args[0], toPublic)
    args[1] &&= { ...args[1], scope: mapped(args[1].scope, toPublic) }
    return proceed()
  })
}
