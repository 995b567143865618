import { isStructural } from '../../body/html/select/selection.ts'
import { compileSelector } from '../../body/html/select/selector.ts'
import type { BuiltRules } from '../../built.ts'
import { comparisonsOf } from '../../core/condition/evaluate.ts'
import { Chain } from '../../engine/chain/chain.ts'
import type { ProjectRules } from '../project.ts'

/** What a file of built-in Megs may ask of the engine and of those Megs. In doubt, it is needed. */
export interface Needs {
  monitors: boolean
  /** A rule has `onError = "fail"`. */
  mandatory: boolean
  /** Some request may meet no rule. */
  shortWay: boolean
  /** A condition names a path or a host. */
  index: boolean
  /** A Meg's `handle` or `initialize` is awaited. */
  asyncMegs: boolean
  editingRequestBodies: boolean
  parsingConditions: boolean
  addressRanges: boolean
  regexConditions: boolean
  /** A field's value is put into some text. */
  escaping: boolean
  /** A variable or a secret is read, and has to be kept out of logs. */
  secrets: boolean
  /** A body that is not a page may be read as text. */
  plainText: boolean
  /** Markup is inserted, which a page's CSP may have to allow. */
  trust: boolean
  /** `:has()`, `:last-child` and their kin. */
  lookingAhead: boolean
  pseudoClasses: boolean
  /** A selector looks at more than an element's own tag. */
  positions: boolean
  /** An element's text or content is read. */
  insideElements: boolean
  literalSearch: boolean
  regexSearch: boolean
  replacingText: boolean
  replacingInScripts: boolean
  mountingScripts: boolean
  /** All that the Megs select by, if that is known. */
  selectors: string[] | undefined
  /** It can matter which character beyond ASCII a reference stands for. */
  allReferences: boolean
}

/** These await nothing, and hold no template or condition to parse but what their options give them. */
const PLAIN_MEGS = ['headers', 'html', 'inject', 'mount', 'replace', 'respond']
/** These edit no body but a page's. */
const EDIT_ONLY_PAGES = ['headers', 'html', 'inject', 'respond']
/** These select nothing of their own accord, and read no text out of a page. */
const BLIND_TO_PAGES = ['cookies', 'cors', 'headers', 'html', 'json', 'proxy', 'rewrite', 'tag']

export function needsOf({ megs: rules, files }: ProjectRules, built: BuiltRules): Needs {
  const text = JSON.stringify([built.rules, files])
  const parts = rules.flatMap((rule) => rule.parts)
  const comparisons = parts.flatMap(({ tree }) => comparisonsOf(tree))
  const operators = comparisons.map(({ operator }) => operator)
  const usesOnly = (uses: string[]): boolean => rules.every(({ use }) => uses.includes(use))
  const optionsOf = (use: string): Record<string, unknown>[] =>
    rules.flatMap((rule) => (rule.use === use ? [rule.options as Record<string, unknown>] : []))
  const [html, inject, mount, replace] = ['html', 'inject', 'mount', 'replace'].map(optionsOf)

  const mountingScripts = mount.some(({ scripts }) => scripts)
  const replacingText = replace.some((options) => options.in === 'text')
  const editsValues = optionsOf('headers').some(({ replace }) => replace)
  const isPlain = usesOnly(PLAIN_MEGS) && !editsValues && !mountingScripts && !replacingText
  const selectors = html.map(({ select }) => select as string)
  const chains = selectors.flatMap((selector) => compileSelector(selector).chains)
  const knowsSelectors = usesOnly(BLIND_TO_PAGES)
  // What `mount` selects depends on its options, but is only ever names and attributes.
  const selectsPlainly = usesOnly([...BLIND_TO_PAGES, 'mount']) && !mountingScripts
  const insideElements = !knowsSelectors || html.some(({ contains }) => contains)
  return {
    monitors: parts.some(({ type }) => type === 'monitor'),
    mandatory: parts.some(({ mandatory }) => mandatory),
    shortWay: !Object.values(new Chain(rules, {}).stages).some(({ meetsEveryRequest }) => meetsEveryRequest),
    index: comparisons.some(({ field }) => /^(?:path|host)$/i.test(field)),
    asyncMegs: !isPlain,
    editingRequestBodies:
      !usesOnly([...EDIT_ONLY_PAGES, 'replace']) || replace.some(({ on, scripts }) => on === 'request' || scripts),
    parsingConditions: !isPlain || !built.conditions.length,
    addressRanges: !isPlain || operators.includes('in'),
    regexConditions: !isPlain || operators.includes('matches'),
    escaping: !isPlain || text.includes('%{') || inject.some(({ file }) => file),
    secrets: !isPlain || /env\./i.test(text),
    plainText: !usesOnly(EDIT_ONLY_PAGES),
    trust: !isPlain || text.includes('<') || html.length + inject.length > 0,
    lookingAhead: !isPlain || chains.flat().some(({ questions }) => questions.length),
    pseudoClasses: !selectsPlainly || selectors.some((selector) => selector.includes(':')),
    positions: !selectsPlainly || chains.some(isStructural),
    insideElements,
    literalSearch: !isPlain || replace.length > 0,
    regexSearch: !isPlain || mount.length > 0 || replace.some(({ regex }) => regex),
    replacingText,
    replacingInScripts: replace.some(({ scripts }) => scripts),
    mountingScripts,
    selectors: knowsSelectors ? selectors : undefined,
    allReferences: insideElements || text.includes('%{') || html.some(comparesBeyondAscii),
  }
}

/**
 * Left as it is written, a reference is still unequal to any ASCII text without `&`, and no such text begins with it. A
 * test of a value's end or middle could match in its name, though, and a CSP's hash covers a handler or a style decoded.
 */
function comparesBeyondAscii(options: Record<string, unknown>): boolean {
  const { select, set = {} } = options
  const setsCode = Object.keys(set as object).some((name) => /^(?:on|style$)/i.test(name))
  // A script's URL in inserted markup is decoded for the CSP.
  const spellsUrl = /(?:src|href)\s*=[^>]*&(?!amp;)/i.test(Object.values(options).join())
  return (
    setsCode ||
    spellsUrl ||
    /[$*]=|\\/.test(`${select}`) ||
    /[^\0-%'-\x7f]/.test(select + Object.values(set as object).join())
  )
}
