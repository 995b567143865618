import { diffWordsWithSpace } from 'diff'

// A word diff takes time with the square of the number of edits, and a minified page is one line with thousands. So the
// texts are first cut where they plainly agree, and only what lies between is given to it.

/** From `start` to `end` in the old text has become from `newStart` to `newEnd` in the new one. */
export interface Hunk {
  start: number
  end: number
  newStart: number
  newEnd: number
}

/** A long run in common is seldom chance, so it is tried first. A short one serves where the edits are close together. */
const ANCHORS = [64, 6]
const FIRST_REACH = 512
const MAX_WORD_EDITS = 400
const WORD = /[\p{L}\p{N}_]/u

export function* differences(before: string, after: string): Generator<Hunk> {
  for (let start = 0, newStart = 0; ; ) {
    const same = commonRun(before, start, after, newStart)
    if (start + same === before.length && newStart + same === after.length) return
    let kept = same
    while (kept > 0 && same - kept < 32 && WORD.test(before[start + kept - 1])) kept--
    const [end, newEnd] = nextAgreement(before, start + same, after, newStart + same)
    let past = 0
    while (past < 32 && WORD.test(before[end + past] ?? '') && before[end + past] === after[newEnd + past]) past++
    yield* byWords(before, after, {
      start: start + kept,
      end: end + past,
      newStart: newStart + kept,
      newEnd: newEnd + past,
    })
    start = end + past
    newStart = newEnd + past
  }
}

function commonRun(a: string, from: number, b: string, newFrom: number): number {
  let length = 0
  for (const step of [4096, 64, 1]) {
    const fits = (): boolean => from + length + step <= a.length
    while (fits() && b.startsWith(a.slice(from + length, from + length + step), newFrom + length)) length += step
  }
  return length
}

/** The nearest places from which the texts agree again, or their ends. */
function nextAgreement(a: string, from: number, b: string, newFrom: number): [number, number] {
  for (let reach = FIRST_REACH; ; reach *= 4) {
    const [old, fresh] = [a.slice(from, from + reach), b.slice(newFrom, newFrom + reach)]
    const isAll = from + reach >= a.length && newFrom + reach >= b.length
    // Over a long way, a short run in common is chance.
    for (const length of reach === FIRST_REACH ? ANCHORS : ANCHORS.slice(0, 1)) {
      const found = nearestShared(old, fresh, length)
      if (found) return [from + found[0], newFrom + found[1]]
    }
    if (isAll) return [a.length, b.length]
  }
}

function nearestShared(a: string, b: string, length: number): [number, number] | undefined {
  // In a long text, one place in several is enough to find a shared run by.
  const stride = Math.ceil(b.length / 8192)
  const places = new Map<string, number>()
  for (let y = b.length - length; y >= 0; y -= stride) places.set(b.slice(y, y + length), y)
  let best: [number, number] | undefined
  for (let x = 0; x + length <= a.length && (!best || x < best[0] + best[1]); x++) {
    const y = places.get(a.slice(x, x + length))
    if (y !== undefined && (!best || x + y < best[0] + best[1])) best = [x, y]
  }
  while (best?.[0] && best[1] && a[best[0] - 1] === b[best[1] - 1]) best = [best[0] - 1, best[1] - 1]
  return best
}

function byWords(before: string, after: string, whole: Hunk): Hunk[] {
  const [old, fresh] = [before.slice(whole.start, whole.end), after.slice(whole.newStart, whole.newEnd)]
  const changes =
    old &&
    fresh &&
    old.length + fresh.length < 20_000 &&
    diffWordsWithSpace(old, fresh, { maxEditLength: MAX_WORD_EDITS })
  if (!changes) return asOneWordReplaced(old, fresh, whole) ?? [whole]
  const hunks: Hunk[] = []
  let { start: at, newStart: newAt } = whole
  for (const { value, added, removed } of changes) {
    const [end, newEnd] = [added ? at : at + value.length, removed ? newAt : newAt + value.length]
    const last = hunks.at(-1)
    // A space or a mark that both happen to have does not part two edits.
    if ((added || removed) && last && /^\W?$/.test(before.slice(last.end, at))) Object.assign(last, { end, newEnd })
    else if (added || removed) hunks.push({ start: at, end, newStart: newAt, newEnd })
    ;[at, newAt] = [end, newEnd]
  }
  return hunks
}

/** Edits that leave almost nothing between them are most often one word, replaced again and again. */
function asOneWordReplaced(old: string, fresh: string, { start, newStart }: Hunk): Hunk[] | undefined {
  const word = /^[\p{L}\p{N}_]+/u.exec(old)?.[0]
  const gaps = word ? old.split(word).slice(1) : []
  const growth = (fresh.length - old.length) / gaps.length
  if (!word || !Number.isInteger(growth)) return undefined
  const replacement = fresh.slice(0, word.length + growth)
  if (replacement + gaps.join(replacement) !== fresh) return undefined
  let at = 0
  return gaps.map(({ length }, index) => {
    const [from, newFrom] = [start + at, newStart + at + index * growth]
    at += word.length + length
    return { start: from, end: from + word.length, newStart: newFrom, newEnd: newFrom + replacement.length }
  })
}
