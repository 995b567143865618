import type { Route } from './origin.ts'
import { type Page, pairsFor, WORDS } from './pages.ts'
import { RULE_SETS, type RuleSet } from './rule-sets.ts'

// The work that is measured both in a new isolate and in a warm one.

export interface Setting {
  originPort: number
  routes: Map<string, Route>
  pages: Record<'small' | 'medium' | 'landing' | 'large', Page>
}

export const range = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => make(index))

export const replacing = (pairs: string[][]): object[] => [{ use: 'replace', when: 'content-type=text/html', pairs }]

export const mounting = (port: number, more = {}): object => ({
  use: 'mount',
  at: '/app',
  origin: `http://127.0.0.1:${port}`,
  ...more,
})

/** A mix of the kinds of rule that people write, none of which matches the benchmark's requests. */
export const unmatchedRules = (count: number): object[] =>
  range(
    count,
    (i) =>
      [
        { use: 'respond', when: `path=/private-${i}/*`, status: 403 },
        { use: 'headers', when: `host=shop-${i}.test`, set: { 'x-shop': `${i}` } },
        { use: 'replace', when: `path=/docs-${i}/* & content-type=text/html`, pairs: [['a', 'b']] },
        { use: 'html', when: `host=*.site-${i}.test & responseCode=200`, select: 'p', remove: true },
        { use: 'inject', when: `path=*.ext${i}`, html: '<p>' },
      ][i % 5],
  )

export const sizeOf = ({ bytes }: Page): string => `${Math.round(bytes.length / 1000)} KB`

export function htmlJobs({ pages }: Setting): (RuleSet & { work: string; path: string })[] {
  return RULE_SETS.flatMap((set) =>
    (['landing', 'medium'] as const).map((page) => ({
      ...set,
      work: `\`html\`, ${set.matches} matches, ${set.name}, ${sizeOf(pages[page])}`,
      path: `/${page}`,
    })),
  )
}

export function wordJobs({ pages }: Setting): { work: string; path: string; pairs: string[][] }[] {
  return [
    { work: `5 set words, ${sizeOf(pages.landing)}`, path: '/landing', pairs: WORDS },
    { work: `5 replacements, ${sizeOf(pages.medium)}`, path: '/medium', pairs: pairsFor(pages.medium) },
  ]
}
