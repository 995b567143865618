import type { Captures } from '../shared/path-pattern.ts'
import { normalisePath } from '../shared/path-reading.ts'
import { keyOf, type Location, locationOf, queryKey } from './keys.ts'
import type { Row } from './rows.ts'
import type { RedirectTable } from './table.ts'

/** Browsers give up after this many. */
export const MAX_HOPS = 20

/** Stands for whatever a visitor puts in a capture. */
const SAMPLE = '~'

/**
 * Follows each row as a browser would, a pattern with sample text. None is followed twice with the same text. `rows`
 * are by line, and `hosts` are those that their sources name.
 */
export function findLoops(rows: readonly Row[], hosts: ReadonlySet<string>, table: RedirectTable): Row[][] {
  const loops: Row[][] = []
  /** For each line, the line from which it was first followed. */
  const followedFrom = new Int32Array(rows.length)

  function follow(start: Row): void {
    const trail = [start]
    let at = locationOf(start.from)
    let captures: Captures = new Map(keyOf(at).names.map((name) => [name, SAMPLE]))
    if (captures.size) at.path = at.path.replace(/(?<=\/):\w+|\*/g, SAMPLE)
    followedFrom[start.line] = start.line
    for (let row = start, freshHops = 0; ; ) {
      const next = nextLocation(row.to, captures, at, hosts)
      const found = next && table.find(next)
      if (!next || !found) return
      // At run time a request is never sent to its own URL, so that ends a chain.
      if (isSame(next, at)) {
        const upgrades = /^http:/i.test(row.from) && /^https:/i.test(row.to)
        if (trail.length === 1 && !captures.size && !upgrades) loops.push(trail)
        return
      }
      const { line } = found.redirect
      // With other text than the sample, a pattern may lead somewhere new each time.
      const isFresh = found.captures.values().some((text) => text !== SAMPLE)
      // A row that is met again in another spelling may be about to end the chain.
      const isRespelt = line === row.line && trail.at(-2) !== row
      if (isFresh ? ++freshHops > MAX_HOPS : followedFrom[line] === start.line && !isRespelt) {
        const loop = [...new Set(isFresh ? trail : trail.slice(trail.indexOf(rows[line])))]
        for (const member of loop) followedFrom[member.line] = start.line
        loops.push(loop)
        return
      }
      if (!isFresh && followedFrom[line] && followedFrom[line] !== start.line) return
      if (!isFresh) followedFrom[line] = start.line
      row = rows[line]
      trail.push(row)
      at = next
      captures = found.captures
    }
  }

  rows.forEach((row) => {
    if (!followedFrom[row.line] && mayReturn(row.to, hosts)) follow(row)
  })
  return loops
}

/** False where the target depends on the request, or is on another site and the list names none. */
const mayReturn = (to: string, hosts: ReadonlySet<string>): boolean =>
  !to.includes('%{') && (hosts.size > 0 || to[0] === '/')

const isSame = (a: Location, b: Location): boolean =>
  a.host === b.host && normalisePath(a.path) === normalisePath(b.path) && queryKey(a.query) === queryKey(b.query)

function nextLocation(to: string, captures: Captures, at: Location, hosts: ReadonlySet<string>): Location | undefined {
  if (!mayReturn(to, hosts)) return undefined
  const next = locationOf(
    captures.size ? to.replace(/:[a-z_]\w*/gi, (token) => captures.get(token.slice(1)) ?? token) : to,
  )
  if (!next.host) return at.host ? { ...next, host: at.host } : next
  return hosts.has(next.host) ? next : undefined
}
