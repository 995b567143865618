// biome-ignore-all lint/suspicious/noExplicitAny: any of the browser's functions may be wrapped

export type Mapping = (text: string) => string
/** Runs in place of a native function. `proceed` calls that with `args`, which may be changed first. */
export type Around = (args: any[], proceed: () => any, self: any) => unknown

/** Wraps the methods, constructors or accessors that `owner` has among `names`. They still look native. */
export function wrap(owner: any, names: string, around: Around, part: 'value' | 'get' | 'set' = 'value'): void {
  for (const name of names.split(' ')) {
    let holder = owner
    while (holder && !Object.hasOwn(holder, name)) holder = Object.getPrototypeOf(holder)
    const descriptor = holder && Object.getOwnPropertyDescriptor(holder, name)
    if (!descriptor?.[part]) continue
    descriptor[part] = new Proxy(descriptor[part], {
      apply: (native, self, args) => around(args, () => Reflect.apply(native, self, args), self),
      construct: (native, args, type) => around(args, () => Reflect.construct(native, args, type), type) as object,
    })
    Object.defineProperty(holder, name, descriptor)
  }
}

let policy: Record<string, Mapping> | undefined

/** The value itself if the mapping leaves it alone. A Trusted Type stays one. */
export function mapped(value: any, map: Mapping): unknown {
  const type: string = value?.[Symbol.toStringTag] ?? ''
  if (typeof value !== 'string' && !/^(URL|Trusted)/.test(type)) return value
  const text = map(`${value}`)
  if (text === `${value}`) return value
  if (type[0] !== 'T') return text
  policy ??= (self as any).trustedTypes.createPolicy('megway', { createHTML: String, createScriptURL: String })
  return policy?.[type.replace('Trusted', 'create')](text)
}

export const mappingArgument =
  (index: number, map: Mapping): Around =>
  (args, proceed) => {
    if (index < args.length) args[index] = mapped(args[index], map)
    return proceed()
  }
