import { diffWordsWithSpace } from 'diff'
import type { Rule } from '../../engine/chain/rule.ts'
import { squeezed, textsIn, unescaped } from './documents.ts'
import type { Findings } from './findings.ts'
import type { Visit } from './walk.ts'

/** Shorter text turns up elsewhere by chance. */
const SHORTEST_SECRET = 6
const MAX_SECRETS = 500

/** Rules that never matched, changed nothing or failed. */
export function checkRules(rules: readonly Rule[], visits: Visit[], findings: Findings): void {
  const failed = new Set<string | undefined>()
  for (const { path, errors } of visits) {
    for (const error of errors) {
      const [, rule, message] = /^(?:meg "(.*?)": )?(.*)$/s.exec(error) as RegExpExecArray
      failed.add(rule)
      findings.add(
        'failure',
        { rule, message, advice: 'Open one of these under "megway dev", whose inspector shows each step.' },
        path,
      )
    }
  }
  const [ran, changed] = [
    new Set(visits.flatMap((visit) => visit.ran)),
    new Set(visits.flatMap((visit) => visit.changed)),
  ]
  for (const [index, { name: rule, enabled, onError, parts, place }] of rules.entries()) {
    // A guard that lets every request in has done its job.
    const isGuard = onError === 'fail' && parts.some(({ type }) => type === 'requestEditor')
    if (!enabled || failed.has(rule) || changed.has(index) || (isGuard && ran.has(index))) continue
    if (ran.has(index)) {
      const advice = 'Check what it looks for against the page as the origin sends it, before any script has run.'
      findings.add('no-change', { rule, message: 'it matched, and changed nothing', advice }, place() as string)
    } else {
      const advice = 'Check its condition with "megway explain URL", or start the crawl at a URL that it is for.'
      findings.add('unmatched', { rule, message: 'it never matched', advice }, place() as string)
    }
  }
}

/** What the Megs themselves saw. One thing is sure to break a site, and shows nowhere else: a router that is not followed. */
export function checkAdvice(visits: Visit[], findings: Findings): void {
  for (const { path, advice: lines } of visits) {
    for (const line of lines) {
      const [, rule, message, advice = ''] = /^meg "(.*?)": (.*?)(?:\. (.*))?$/s.exec(line) as RegExpExecArray
      findings.add(
        message.includes('would leave the mount') ? 'leaves-mount' : 'advice',
        { rule, message, advice: advice && `${advice}.` },
        path,
      )
    }
  }
}

/** Text that a mandatory rule took out of one response, and that the visitor still gets. */
export function checkLeaks(rules: readonly Rule[], visits: Visit[], findings: Findings): void {
  const secrets = new Map<string, { rule: string; path: string }>()
  for (const visit of visits) {
    for (const { rule, text } of visit.unredacted) {
      for (const secret of removedFrom(textsIn({ type: visit.type, text }), textsIn(visit))) {
        if (secret.length >= SHORTEST_SECRET && secrets.size < MAX_SECRETS && !secrets.has(secret))
          secrets.set(secret, { rule: rules[rule].name, path: visit.path })
      }
    }
  }
  const advice =
    'Remove it there too: with "json" for an API, or with "replace" and onError = "fail" for scripts and the data in a page.'
  for (const visit of secrets.size ? visits : []) {
    const sent = squeezed(unescaped(visit.text))
    for (const [secret, { rule, path }] of secrets) {
      if (!sent.includes(secret)) continue
      findings.add(
        'leak',
        { rule, message: 'text that it removes still reaches the visitor', advice },
        `${visit.path} has ${JSON.stringify(secret.slice(0, 60))}, removed from ${path}`,
      )
    }
  }
}

/** What is in `before` and not in `after`. Of a text that was only edited, that is the words that went. */
function removedFrom(before: string[], after: string[]): string[] {
  const [gone, added] = [minus(before, after), minus(after, before)]
  if (gone.length !== added.length) return gone
  return gone.flatMap((text, index) => {
    const changes = diffWordsWithSpace(text, added[index], { maxEditLength: 200 })
    if (!changes) return text
    // What lay between two removed words, and happens to be in the replacement too, is part of the same secret.
    const marked = changes.map(({ value, added, removed }) => (added ? '' : removed || value.length < 3 ? value : '\0'))
    return marked
      .join('')
      .split('\0')
      .map(squeezed)
      .filter((words) => !added[index].includes(words))
  })
}

function minus(texts: string[], others: string[]): string[] {
  const counts = new Map<string, number>()
  for (const text of others) counts.set(text, (counts.get(text) ?? 0) + 1)
  return texts.filter((text) => text && (counts.set(text, (counts.get(text) ?? 0) - 1).get(text) as number) < 0)
}
