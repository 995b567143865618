/** ` Did you mean "x"?` for the nearest known name, or nothing when none is near. */
export function didYouMean(found: string, known: Iterable<string>): string {
  if (found.length > 64) return ''
  const lower = found.toLowerCase()
  let nearest: string | undefined
  let best = Math.max(1, Math.floor(found.length / 3)) + 1
  for (const name of known) {
    const distance = editDistance(lower, name.toLowerCase())
    if (distance < best) [nearest, best] = [name, distance]
  }
  return nearest === undefined ? '' : ` Did you mean "${nearest}"?`
}

/** Swapped neighbours count as one edit, because that is the commonest typo. */
function editDistance(a: string, b: string): number {
  let older: number[] = []
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j)
  for (let i = 1; i <= a.length; i++) {
    const row = [i]
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]
      const substituted = previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1)
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, substituted, swapped ? older[j - 2] + 1 : Infinity)
    }
    older = previous
    previous = row
  }
  return previous[b.length]
}
