import { compileSelector } from '../../body/html/select/selector.ts'
import { comparisonsOf } from '../../core/condition/evaluate.ts'
import type { Rule } from '../../engine/chain/rule.ts'

/** What a file of built-in Megs may ask of the engine and of those Megs. In doubt, it is needed. */
export interface Needs {
  monitors: boolean
  /** A rule has `onError = "fail"`. */
  mandatory: boolean
  addressRanges: boolean
  regexConditions: boolean
  /** A field's value is put into some text. */
  escaping: boolean
  /** Markup is inserted, which a page's CSP may have to allow. */
  trust: boolean
  /** `:has()`, `:last-child` and their kin. */
  lookingAhead: boolean
  /** `:nth-child()` and its kin. */
  counting: boolean
  /** An element's text or content is read. */
  insideElements: boolean
  regexSearch: boolean
  replacingText: boolean
  replacingInScripts: boolean
  mountingScripts: boolean
  /** All that the Megs select by, if that is known. */
  selectors: string[] | undefined
  /** It can matter which character beyond Latin-1 a reference stands for. */
  allReferences: boolean
}

/** These hold no template, selector or search but what their options give them. */
const PLAIN_MEGS = ['headers', 'html', 'mount', 'replace']
/** These select nothing of their own accord, and read no text out of a page. */
const BLIND_TO_PAGES = ['cookies', 'cors', 'headers', 'html', 'json', 'proxy', 'rewrite', 'tag']

/** `text` is all that the rules say, with their files. */
export function needsOf(rules: readonly Rule[], text: string): Needs {
  const parts = rules.flatMap((rule) => rule.parts)
  const operators = parts.flatMap(({ tree }) => comparisonsOf(tree).map(({ operator }) => operator))
  const usesOnly = (uses: string[]): boolean => rules.every(({ use }) => uses.includes(use))
  const optionsOf = (use: string): Record<string, unknown>[] =>
    rules.flatMap((rule) => (rule.use === use ? [rule.options as Record<string, unknown>] : []))
  const [html, mount, replace] = ['html', 'mount', 'replace'].map(optionsOf)

  const mountingScripts = mount.some(({ scripts }) => scripts)
  const replacingText = replace.some((options) => options.in === 'text')
  const editsValues = optionsOf('headers').some(({ replace }) => replace)
  const isPlain = usesOnly(PLAIN_MEGS) && !editsValues && !mountingScripts && !replacingText
  const selectors = html.map(({ select }) => select as string)
  const compounds = selectors.flatMap((selector) => compileSelector(selector).chains.flat())
  const knowsSelectors = usesOnly(BLIND_TO_PAGES)
  const insideElements = !knowsSelectors || html.some(({ contains }) => contains)
  return {
    monitors: parts.some(({ type }) => type === 'monitor'),
    mandatory: parts.some(({ mandatory }) => mandatory),
    addressRanges: !isPlain || operators.includes('in'),
    regexConditions: !isPlain || operators.includes('matches'),
    escaping: !isPlain || text.includes('%{'),
    trust: !isPlain || text.includes('<') || html.length > 0,
    lookingAhead: !isPlain || compounds.some(({ questions }) => questions.length),
    counting: !isPlain || selectors.some((selector) => selector.includes(':')),
    insideElements,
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
function comparesBeyondAscii({ select, set = {} }: Record<string, unknown>): boolean {
  const setsCode = Object.keys(set as object).some((name) => /^(?:on|style$)/i.test(name))
  return setsCode || /[$*]=|\\/.test(`${select}`) || /[^\0-%'-\x7f]/.test(select + Object.values(set as object).join())
}
