// The TOML parser gives values without positions. This finds them again, only when there is something to report.

export interface Place {
  /** Offsets of the key, and of its value. A table has only the first. */
  key: [start: number, end: number]
  value?: [start: number, end: number]
}

const TOKEN =
  /#.*|\s+|("""(?:\\[\s\S]|[^\\])*?"{3,5}|'''[\s\S]*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|[^\s#"'=,[\]{}]+|[\s\S])/g

type Path = (string | number)[]

/** Where each key of a valid TOML text is, by its path as JSON. */
export function locateKeys(text: string): Map<string, Place> {
  const tokens = [...text.matchAll(TOKEN)].filter((match) => match[1] !== undefined)
  const places = new Map<string, Place>()
  const tableCounts = new Map<string, number>()
  let at = 0
  const peek = (): string => tokens[at]?.[0] ?? ''
  const endOfPrevious = (): number => tokens[at - 1].index + tokens[at - 1][0].length

  function readKey(until: string): { names: string[]; span: [number, number] } {
    const start = tokens[at].index
    const names: string[] = []
    for (; peek() && peek() !== until; at++) {
      names.push(...(/^["']/.test(peek()) ? [peek().slice(1, -1)] : peek().split('.').filter(Boolean)))
    }
    return { names, span: [start, endOfPrevious()] }
  }

  function readPair(table: Path): void {
    const { names, span } = readKey('=')
    at++
    for (let length = 1; length < names.length; length++) note([...table, ...names.slice(0, length)], { key: span })
    readValue([...table, ...names], span)
  }

  function readValue(path: Path, key?: [number, number]): void {
    const start = tokens[at]?.index ?? 0
    const opener = peek()
    at++
    if (opener === '[' || opener === '{') {
      for (let index = 0; peek() && peek() !== ']' && peek() !== '}'; ) {
        if (peek() === ',') at++
        else if (opener === '[') readValue([...path, index++])
        else readPair(path)
      }
      at++
    } else if (/^\d{4}-/.test(opener) && /^\d\d:/.test(peek())) at++
    at = Math.min(at, tokens.length)
    const value: [number, number] = [start, endOfPrevious()]
    note(path, { key: key ?? value, value })
  }

  function readHeader(): Path {
    const isList = tokens[++at][0] === '['
    if (isList) at++
    const { names, span } = readKey(']')
    at += isList ? 2 : 1
    const path: Path = []
    names.forEach((name, index) => {
      path.push(name)
      note(path, { key: span })
      const id = JSON.stringify(path)
      if (isList && index === names.length - 1) tableCounts.set(id, (tableCounts.get(id) ?? 0) + 1)
      if (tableCounts.has(id)) path.push((tableCounts.get(id) as number) - 1)
    })
    note(path, { key: span })
    return path
  }

  function note(path: Path, place: Place): void {
    const id = JSON.stringify(path)
    if (!places.has(id)) places.set(id, place)
  }

  for (let table: Path = []; at < tokens.length; ) {
    if (peek() === '[') table = readHeader()
    else readPair(table)
  }
  return places
}

/** The offset in the file of character `index` of the string that starts at `start`. */
export function offsetInString(text: string, start: number, index: number): number {
  const opener = /"""\n?|'''\n?|["']/y
  opener.lastIndex = start
  let at = start + (opener.exec(text)?.[0].length ?? 0)
  if (text[start] !== '"') return at + index
  const escaped = /\\(?:([ \t]*\n\s*)|u.{4}|U.{8}|x..|.)/y
  for (let seen = 0; at < text.length; ) {
    escaped.lastIndex = at
    const match = escaped.exec(text)
    // A backslash at the end of a line stands for nothing.
    if (!match?.[1] && seen++ === index) break
    at += match?.[0].length ?? 1
  }
  return at
}
