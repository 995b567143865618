// biome-ignore-all lint/suspicious/noExplicitAny: any of the browser's functions may be wrapped

export type Mapping = (text: string) => string
/** Runs in place of a native function. `proceed` calls that with `args`, which may be changed first. */
export type Around = (args: any[], proceed: () => any, self: any, name: string) => unknown

/** Wraps the methods, constructors or accessors that `owner` has among `names`. They still look native. */
export const wrap = (owner: any, names: string, around: Around, accessor?: 'get' | 'set'): void => {
  for (const name of names.split(' ')) {
    const native = owner && (accessor ? Object.getOwnPropertyDescriptor(owner, name)?.[accessor] : owner[name])
    if (native) {
      const wrapped = new Proxy(native, {
        apply: (native, self, args) => around(args, () => Reflect.apply(native, self, args), self, name),
        construct: (native, args, self) =>
          around(args, () => Reflect.construct(native, args, self), self, name) as object,
      })
      if (accessor) Object.defineProperty(owner, name, { [accessor]: wrapped })
      else owner[name] = wrapped
    }
  }
}

/** For `replace`: keeps the first group and maps the second. Safari has no look-behind before 16.4. */
export const after =
  (map: Mapping) =>
  (_: string, kept: string, text: string): string =>
    kept + map(text)

let policy: any

/** The value itself if the mapping leaves it alone. A Trusted Type stays one. */
export const mapped = (value: any, map: Mapping): unknown => {
  const type: string = value?.[Symbol.toStringTag]
  const text = value && type !== 'Request' && map(`${value}`)
  if (!text || text === `${value}`) return value
  if (!/Trusted/.test(type)) return text
  policy ??= (self as any).trustedTypes.createPolicy('megway', { createHTML: String, createScriptURL: String })
  return policy[type.replace('Trusted', 'create')](text)
}

export const mappingArgument =
  (index: number, map: Mapping): Around =>
  (args, proceed) => {
    args[index] &&= mapped(args[index], map)
    return proceed()
  }
