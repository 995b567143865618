import type { TextTransform } from '../scan.ts'
import type { Mount, Route } from '../urls/site.ts'
import { BROWSER_CODE } from './browser-code.ts'

/** At the root of both hosts, each path is already right. */
export const needsBrowserPart = ({ prefix, base }: Mount): boolean => !!(prefix || base)

/** Whether the application would see a path in the address bar that it does not know. */
export const movesPaths = ({ routes: [[from, to]] }: Mount): boolean => from !== to

/** One line of ASCII, which is safe inside `<script>`. */
export function browserPart({ routes, neighbours, origin, prefix }: Mount): string {
  const staying = (paths: string[]): Route[] => paths.filter(Boolean).map((at) => [at, at])
  const own = routes.filter(([, at]) => at === prefix)
  const others = routes.filter(([, at]) => at !== prefix)
  // A path that has been mapped must stay if it is mapped again. One that no mount serves leads to the origin itself.
  const all = [...own, ...staying(others.map(([, at]) => at)), ...others, ...staying(neighbours)]
  if (all.every(([from]) => from)) all.push(['', origin])
  return `(routes=>{${BROWSER_CODE}})(${JSON.stringify(all)});`
}

const PROLOGUE = 4096
const STRICT = /^(?:\xef\xbb\xbf)?(?:\s|(?:#!|\/\/).*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*(["'])use strict\1/

/** Puts the browser part at the start of a worker's script, which keeps its mode and its line numbers. */
export function workerStarter(mount: Mount): TextTransform {
  let start: string | undefined = ''
  return (chunk, last) => {
    if (start === undefined) return chunk
    start += chunk
    if (!last && start.length < PROLOGUE) return ''
    const script = start.replace(/^#!/, '//')
    start = undefined
    return (STRICT.test(script.slice(0, PROLOGUE)) ? '"use strict";' : '') + browserPart(mount) + script
  }
}
