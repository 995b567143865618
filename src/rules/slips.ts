import { comparisonsOf } from '../core/condition/evaluate.ts'
import { entriesOf } from '../core/condition/list.ts'
import type { Comparison } from '../core/condition/parse.ts'
import { StructuredCondition } from '../core/condition/structured-condition.ts'
import { didYouMean } from '../core/suggest.ts'
import type { Rule } from '../engine/chain/rule.ts'
import type { Problem } from '../engine/meg/definition.ts'
import type { Meg } from '../engine/meg/meg.ts'
import { findField } from '../engine/message/fields.ts'

// Rules that load, and then silently do something other than what they seem to say.

export type Finding = [Meg, Problem]

/** Cloudflare adds to these, so only a name that is near one of them is taken for a slip. */
const CF_PROPERTIES =
  `asn asOrganization botManagement botManagement.score botManagement.verifiedBot botManagement.corporateProxy
  botManagement.staticResource botManagement.ja3Hash botManagement.ja4 city clientAcceptEncoding clientTcpRtt colo continent
  country httpProtocol isEUCountry latitude longitude metroCode postalCode region regionCode timezone tlsCipher tlsClientAuth
  tlsClientAuth.certVerified tlsClientAuth.certPresented tlsVersion verifiedBotCategory`.split(/\s+/)

const NEVER_HAS_COMMA =
  /^(?:method|protocol|host|port|server|ip|responsecode|content-type|cf\.(?:asn|colo|continent|country|regioncode|timezone))$/

const fieldIn = (text: string): string | undefined =>
  Array.from(text.matchAll(/(?<!%)%\{([^{}]*)\}/g)).find(([, name]) => findField(name))?.[0]

export function likelySlips(rule: Rule): Finding[] {
  return [...conditionSlips(rule.when), ...unfilledOptions(rule)].map((problem) => [rule, problem])
}

export function conditionSlips(when: string | undefined): Problem[] {
  return comparisonsOf(new StructuredCondition(when).tree).flatMap((comparison) => {
    const message = slipIn(comparison)
    const { start, end } = comparison
    return message ? { message, path: ['when'], span: { offset: start, length: end - start } } : []
  })
}

function slipIn({ field, operator, operand: { text } }: Comparison): string | undefined {
  const name = field.toLowerCase().replace(/^original\./, '')
  const unfilled = fieldIn(text)
  if (unfilled) return `no value is filled in in a condition, so ${unfilled} is plain text here. Write the value itself`
  const known = CF_PROPERTIES.map((property) => `cf.${property}`)
  const hint = name.startsWith('cf.') && !known.some((other) => other.toLowerCase() === name) && didYouMean(name, known)
  if (hint) return `Cloudflare gives no ${field}.${hint}`
  if (/^!?[=~]+$/.test(operator) && text.includes(',') && NEVER_HAS_COMMA.test(name)) {
    const list = `${field} in ${text.split(/\s*,\s*/).join(', ')}`
    return `the comma is part of the value here. Did you mean "${operator[0] === '!' ? `!(${list})` : list}"?`
  }
  const isCode = /^cf\.(?:colo|continent|country)$/.test(name) && /^(?:!?=+|in)$/.test(operator)
  const lower = isCode && entriesOf(text).find((entry) => /^[A-Za-z]+$/.test(entry) && entry !== entry.toUpperCase())
  return lower ? `${field} is always in upper case. Did you mean "${lower.toUpperCase()}"?` : undefined
}

/** Texts that hold a `%{field}`, and that the Meg did not take for a template, whole or in part. */
function unfilledOptions({ options, templates, bindings }: Rule): Problem[] {
  const texts = textsIn(options, []).filter(({ text }) => fieldIn(text))
  const pieces = templates.filter((template) => !texts.some(({ text }) => text === template))
  const isFilled = (text: string): boolean =>
    templates.includes(text) || pieces.some((piece) => piece.includes(text) || (text.includes(piece) && fieldIn(piece)))
  // A Meg may put a variable in by itself, and then asks for it as a secret.
  const isBound = (text: string): boolean => bindings.some(({ name }) => fieldIn(text)?.endsWith(`.${name}}`))
  return texts
    .filter(({ text }) => !isFilled(text) && !isBound(text))
    .map(({ text, path }) => ({ message: `no value is filled in here, so ${fieldIn(text)} is plain text`, path }))
}

function textsIn(value: unknown, path: Problem['path']): { text: string; path: Problem['path'] }[] {
  if (typeof value === 'string') return [{ text: value, path }]
  if (!value || typeof value !== 'object' || path.length > 8) return []
  return Object.entries(value).flatMap(([key, item]) =>
    textsIn(item, [...path, Array.isArray(value) ? Number(key) : key]),
  )
}

export function namedTwice(rules: readonly Rule[]): Finding[] {
  const named = rules.filter(({ name, use }) => name !== use)
  return [...Map.groupBy(named, ({ name }) => name).values()].flatMap(([first, ...others]) =>
    others.map(
      (rule): Finding => [rule, { message: `the rule at ${first.place()} has this name too`, path: ['name'] }],
    ),
  )
}
