import { after, before, type Hook, hook, install, type Realm, unhooked } from './dom.ts'

// An application that heard of our writes would take them for edits: it might save them, or undo them for ever.
// So each observer's queue is set aside before we write, and what our writes add to it is thrown away.

interface Listener {
  observer: MutationObserver
  /** Records that were set aside, and are still to be delivered. */
  held: MutationRecord[]
  deliver(records?: MutationRecord[]): void
  reference?: WeakRef<Listener>
}

const takeRecords = unhooked<MutationRecord[]>(MutationObserver, 'takeRecords')
const listeners = new WeakMap<MutationObserver, Listener>()
/** Those that watch text or attributes. Held weakly, since a callback may hold nodes. */
const listening = new Set<WeakRef<Listener>>()

let isQuiet = false
let hasWritten = false

function forEachListener(visit: (listener: Listener) => void): void {
  for (const reference of listening) {
    const listener = reference.deref()
    if (listener) visit(listener)
    else listening.delete(reference)
  }
}

/** Runs `work`, whose writes no observer and no custom element hears of. */
export function quietly(work: () => void): void {
  isQuiet = true
  try {
    work()
  } finally {
    if (hasWritten) forEachListener(({ observer }) => takeRecords(observer))
    isQuiet = hasWritten = false
  }
}

/** To be called inside `quietly`, ahead of each write. */
export function willWrite(): void {
  if (hasWritten) return
  hasWritten = true
  forEachListener(({ observer, held, deliver }) => {
    const records = takeRecords(observer)
    if (records.length && !held.length) queueMicrotask(deliver)
    for (const record of records) held.push(record)
  })
}

/** For the end of a microtask of ours. Observers are then called as early as the browser would have called them. */
export function deliverHeld(): void {
  forEachListener(({ deliver }) => {
    try {
      deliver()
    } catch (error) {
      reportError(error)
    }
  })
}

export function hookObservers(realm: Realm, originalAttribute: (element: Element, name: string) => unknown): void {
  const { prototype } = realm.MutationObserver
  const Observer = new Proxy(realm.MutationObserver, {
    construct(Native, [callback], subclass) {
      if (typeof callback !== 'function') return new Native(callback)
      const deliver = (fresh: MutationRecord[] = []): void => {
        const records = listener.held.length ? listener.held.splice(0).concat(fresh) : fresh
        if (records.length) callback.call(observer, records, observer)
      }
      // A node takes its classes from the realm of the callback that first gets it, so this one has to be the frame's.
      const inRealm = realm.Function.prototype.call.bind(deliver, undefined)
      const observer: MutationObserver = Reflect.construct(Native, [inRealm], subclass)
      const listener: Listener = { observer, held: [], deliver }
      listeners.set(observer, listener)
      return observer
    },
  })
  realm.MutationObserver = prototype.constructor = Observer
  if ('WebKitMutationObserver' in realm) realm.WebKitMutationObserver = Observer

  const hearing: Hook = (callback, element, args) => {
    if (isQuiet) return
    args[2] &&= originalAttribute(element, args[0]) ?? args[2]
    return callback.apply(element, args)
  }
  install(realm, {
    value: {
      'MutationObserver: observe': before(listen),
      'MutationObserver: disconnect': before(stopListening),
      'MutationObserver: takeRecords': after(
        (taken, self) => listeners.get(self)?.held.splice(0).concat(taken) ?? taken,
      ),
      // The browser reads the callback once, as the element is defined.
      'CustomElementRegistry: define': before((_, [, kind]) =>
        hook(ownerOf(kind?.prototype), CALLBACK, 'value', hearing),
      ),
    },
  })
}

function listen(observer: MutationObserver, [, options]: Record<string, unknown>[]): void {
  const listener = listeners.get(observer)
  if (!listener || !Object.keys(options ?? {}).some((key) => /^(attr|char)/.test(key) && options[key])) return
  listener.reference ??= new WeakRef(listener)
  listening.add(listener.reference)
}

function stopListening(observer: MutationObserver): void {
  const listener = listeners.get(observer)
  listener?.held.splice(0)
  if (listener?.reference) listening.delete(listener.reference)
}

const CALLBACK = 'attributeChangedCallback'
const hookedOwners = new WeakSet<object>()

/** The prototype that has the callback, unless it has been given before: many elements share one base class. */
function ownerOf(prototype: object | undefined): object | undefined {
  if (!prototype || hookedOwners.has(prototype)) return undefined
  if (!Object.getOwnPropertyDescriptor(prototype, CALLBACK)?.writable) return ownerOf(Object.getPrototypeOf(prototype))
  hookedOwners.add(prototype)
  return prototype
}
