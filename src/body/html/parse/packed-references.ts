// The table of named references is one string, which costs nothing at start-up and compresses well. A group in it is the
// step from the last code point, unless that is 1; "+" and any second code point; and its names.

/** The names of one text. "!" follows a name that works without its semicolon. */
export interface ReferenceGroup {
  points: number[]
  names: string[]
}

/** `groups` are in the order of their code points. */
export function packed(groups: readonly ReferenceGroup[]): string {
  const written = groups.map(({ points: [first, second], names }, index) => {
    const step = first - (groups[index - 1]?.points[0] ?? 0)
    return `${step === 1 ? '' : step}${second ? `+${second}` : ''}${names.join(' ')}`
  })
  return written.join(';')
}

export function groupsIn(table: string): ReferenceGroup[] {
  let point = 0
  return Array.from(table.matchAll(/(\d*)(?:\+(\d+))?([^;]+)/g), ([, step, second, names]) => {
    point += Number(step || 1)
    return { points: second ? [point, Number(second)] : [point], names: names.split(' ') }
  })
}
