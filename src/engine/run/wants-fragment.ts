import type { Exchange } from '../exchange/exchange.ts'

/** Whether a script made the request, and not the visitor by opening a page. The header that tells goes into Vary. */
export function wantsFragment({ original, dependencies }: Exchange): boolean {
  const header = (name: string): string | undefined => original.headers.joined(name)?.toLowerCase()
  // Browsers send no Sec-Fetch headers over plain http, where the libraries' own marks have to do.
  const telling = ['sec-fetch-dest', 'x-requested-with', 'hx-request'].find(header)
  if (!telling) return false
  dependencies.facts.add(`request.${telling}`)
  return /^(?:empty|xmlhttprequest|true)$/.test(header(telling) as string) && header('sec-fetch-mode') !== 'navigate'
}
