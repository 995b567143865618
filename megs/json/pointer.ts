/** The reference tokens of a JSON Pointer (RFC 6901), where `*` stands for every member. */
export type Pointer = readonly string[]

type Container = Record<string, unknown>

const INDEX = /^(?:0|[1-9]\d*)$/

export const parsePointer = (source: string): Pointer =>
  source
    .split('/')
    .slice(1)
    .map((token) => token.replaceAll('~1', '/').replaceAll('~0', '~'))

export function removeAt(value: unknown, pointer: Pointer, depth = 0): void {
  if (!isContainer(value)) return
  const token = pointer[depth]
  if (token === '*' && depth === pointer.length - 2 && Array.isArray(value)) removeFromEach(value, pointer[depth + 1])
  else if (depth < pointer.length - 1) {
    for (const child of childrenAt(value, token)) removeAt(child, pointer, depth + 1)
  } else if (!Array.isArray(value)) {
    for (const key of token === '*' ? Object.keys(value) : [token]) delete value[key]
  } else if (token === '*') value.length = 0
  else if (INDEX.test(token)) value.splice(Number(token), 1)
}

/** `delete` leaves an object slow to serialise, so in a list of records a copy costs half as much. */
function removeFromEach(list: unknown[], key: string): void {
  for (const [index, item] of list.entries()) {
    if (key === '*' || Array.isArray(item)) removeAt(item, [key])
    else if (isContainer(item) && Object.hasOwn(item, key)) {
      const { [key]: _, ...rest } = item
      list[index] = rest
    }
  }
}

/** `make` gives a new value for each place, so that a later edit to one does not change the others. */
export function setAt(value: unknown, pointer: Pointer, make: () => unknown, depth = 0): void {
  if (!isContainer(value)) return
  const token = pointer[depth]
  const isList = Array.isArray(value)
  if (depth < pointer.length - 1) {
    if (!isList && !Object.hasOwn(value, token) && !pointer.includes('*', depth)) {
      define(value, token, pointer[depth + 1] === '-' ? [] : {})
    }
    for (const child of childrenAt(value, token)) setAt(child, pointer, make, depth + 1)
  } else if (token === '*') {
    for (const key of Object.keys(value)) define(value, key, make())
  } else if (isList && token === '-') value.push(make())
  else if (!isList || has(value, token)) define(value, token, make())
}

/** A number that keeps its digits is an object too. */
const isContainer = (value: unknown): value is Container =>
  typeof value === 'object' &&
  value !== null &&
  !(JSON as unknown as { isRawJSON(value: unknown): boolean }).isRawJSON(value)

/** Only the document's own members count: not `constructor`, `__proto__` or a list's `length`. */
const has = (container: Container, key: string): boolean =>
  Object.hasOwn(container, key) && (!Array.isArray(container) || INDEX.test(key))

function childrenAt(container: Container, token: string): unknown[] {
  if (token === '*') return Array.isArray(container) ? container : Object.values(container)
  return has(container, token) ? [container[token]] : []
}

function define(container: Container, key: string, value: unknown): void {
  // Assigning to this one name would set the prototype.
  if (key !== '__proto__') container[key] = value
  else Object.defineProperty(container, key, { value, enumerable: true, writable: true, configurable: true })
}
