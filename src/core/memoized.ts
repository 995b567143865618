const MAX_ENTRIES = 256
const MAX_KEY = 200

/** For pure functions of header values, which come in few spellings. What it keeps is bounded. */
export function memoized<T>(compute: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>()
  return (text) => {
    const kept = known.get(text)
    if (kept !== undefined) return kept
    const value = compute(text)
    if (known.size >= MAX_ENTRIES) known.clear()
    if (text.length <= MAX_KEY) known.set(text, value)
    return value
  }
}
