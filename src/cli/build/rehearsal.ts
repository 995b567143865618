import { tagNamed } from '../../body/html/parse/tags.ts'
import type { Chain as SelectorChain } from '../../body/html/select/candidate.ts'
import { compileSelector } from '../../body/html/select/selector.ts'
import { Chain } from '../../engine/chain/chain.ts'
import type { Rule } from '../../engine/chain/rule.ts'
import { RequestState } from '../../engine/message/request-state.ts'
import type { BuiltRules } from '../../hono/built.ts'

const MAX_REHEARSED = 20
/** These ask nothing of the outside, and remember nothing of a response. */
const HARMLESS = ['headers', 'html', 'inject', 'mount', 'replace']

/** V8 keeps what it learns of a function only after several calls. More would lengthen start-up for little. */
const REPEATS = 3
/** The kinds of markup that most pages are made of. */
const CONTENT = `<div class="a"><ul><li><a href="/?a&amp;b" title="/"><b>a</b></a></li><li><span>a</span></li></ul>
<h2>a</h2><p><a href="https://origin.invalid/">a</a><img src="/" srcset="/ 2x"></p><button>a</button></div>`

interface Options {
  at?: string
  select?: string
  pairs?: string[][]
  scripts?: boolean
}

/** The rules that a Worker can run while it starts, of those that its front page would meet, and a page for them to edit. */
export function rehearsalOf(rules: readonly Rule[], isBuiltIn: (use: string) => boolean): BuiltRules['rehearsal'] {
  const optionsOf = ({ options }: Rule): Options => options as Options
  const harmless = rules.filter(
    (rule) =>
      HARMLESS.includes(rule.use) &&
      isBuiltIn(rule.use) &&
      !rule.bindings.length &&
      !rule.shadow &&
      !(rule.use === 'replace' && optionsOf(rule).scripts),
  )
  const mount = harmless.find(({ use }) => use === 'mount')
  const path = `${(mount && optionsOf(mount).at?.replace(/\/$/, '')) ?? ''}/`
  const request = new RequestState(new Request(`http://site.invalid${path}`))
  const met = new Set(
    Object.values(new Chain(harmless, {}).stages).flatMap((stage) => stage.candidates(request).map(({ meg }) => meg)),
  )
  const places = [...rules.keys()].filter((place) => met.has(rules[place])).slice(0, MAX_REHEARSED)
  return { places, path, page: pageFor(places.map((place) => optionsOf(rules[place]))) }
}

/** A page in which each of the rules finds something. */
function pageFor(rules: Options[]): string {
  const words = rules.map(({ pairs }) => pairs?.[0][0].slice(0, 100) ?? '').join(' ')
  const chains = rules.flatMap(({ select }) => (select ? compileSelector(select).chains.slice(0, 1) : []))
  const samples = (inHead: boolean): string =>
    chains
      .filter(([{ name = '' }]) => tagNamed(name).belongsInHead === inHead)
      .map(matchFor)
      .join('')
  return `<!doctype html><html><head><meta name="a"><link href="/"><title>a</title>${samples(true)}
<style>a{b:url(/a)}</style></head><body>${words}${(CONTENT + samples(false)).repeat(REPEATS)}
<svg></svg><noscript><a href=a></a></noscript></body></html>`
}

/** Nested elements with the names and the attributes that a selector asks for. */
function matchFor(chain: SelectorChain): string {
  return chain.reduceRight((inner, { name = 'div', attributes }) => {
    const { isVoid, content } = tagNamed(name)
    const start = `<${name}${attributes.map(({ name, value }) => ` ${name}="${value}"`).join('')}>`
    if (/^(?:html|head|body)$/.test(name)) return inner
    return isVoid ? start : `${start}${content === 'markup' ? inner : 'a'}</${name}>`
  }, CONTENT)
}
