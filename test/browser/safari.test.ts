import data from '@mdn/browser-compat-data' with { type: 'json' }
import { parse } from 'acorn'
import { describe, expect, it } from 'vitest'
import { BROWSER_CODE as MOUNT } from '../../megs/mount/scripts/browser-code.ts'
import { BROWSER_CODE as SCREEN } from '../../megs/replace/screen/browser-code.ts'
import { screenRule, siteWith } from '../support/screen.ts'

// Safari is not run. MDN's compatibility data says what 15.4 lacks: the browser parts are searched for those names, and
// run in a Chromium from which they have been deleted.

const isInSafari = ({ __compat: { support } }) =>
  [support.safari, support.safari_ios].every((statements) =>
    [statements ?? []].flat().some((each) => {
      const isPlain = !(each.flags || each.prefix || each.alternative_name)
      const [added, removed] = [each.version_added, each.version_removed].map((at) =>
        parseFloat(`${at}`.replace('≤', '')),
      )
      return isPlain && added <= 15.4 && !(removed <= 15.4)
    }),
  )

/** Each global, with no owner, and each member of one. */
const FEATURES = Object.entries({ ...data.api, ...data.javascript.builtins }).flatMap(([owner, feature]) => [
  { name: owner, has: isInSafari(feature) },
  ...Object.keys(feature)
    .filter((key) => /^[a-z\d]+(?:_static)?$/i.test(key) && key !== owner && feature[key].__compat)
    .map((key) => ({ owner, name: key.replace('_static', ''), has: isInSafari(feature[key]) })),
])
const BY_NAME = Map.groupBy(FEATURES, ({ name }) => name)

function* nodesIn(node) {
  if (node?.type) yield node
  if (typeof node === 'object') for (const child of Object.values(node ?? {})) yield* nodesIn(child)
}

/** The names in a script that Safari lacks: on the class that they are asked of, or else on every class that has one. */
function tooNewIn(code) {
  // ES2022 is in Safari 15.4, but for static blocks and look-behinds.
  const nodes = [...nodesIn(parse(code, { ecmaVersion: 2022 }))]
  const found = new Set()
  for (const node of nodes) {
    if (node.type === 'StaticBlock' || /\(\?<[=!]/.test(node.raw)) found.add(code.slice(node.start, node.end))
    const name = node.name ?? node.property?.name
    const features = name?.length > 2 ? (BY_NAME.get(name) ?? []) : []
    const own = features.filter(({ owner }) => owner && owner === node.object?.name)
    if (features.length && !(own.length ? own : features).some(({ has }) => has)) found.add(name)
  }
  return [...found].sort()
}

describe('by its names', () => {
  it('a script is told to be too new', () =>
    expect(tooNewIn('URL.parse(a.toSorted(), JSON.parse(b.at(0)), /(?<=a)/); new CloseWatcher()')).toEqual([
      '/(?<=a)/',
      'CloseWatcher',
      'parse',
      'toSorted',
    ]))

  it("mount's part uses nothing newer, except on what a newer browser has handed it", () => {
    const ofTrustedValue = ['createHTML', 'createPolicy', 'createScriptURL', 'trustedTypes']
    const ofNavigateEvent = ['navigationType', 'sameDocument', 'sourceElement', 'userInitiated']
    expect(tooNewIn(MOUNT)).toEqual([...ofTrustedValue, ...ofNavigateEvent].sort())
  })

  it("the screen's part uses nothing newer, except to ask whether a shadow root has two settings", () =>
    expect(tooNewIn(SCREEN)).toEqual(['clonable', 'serializable']))
})

function remove(features) {
  const owners = features.map(({ owner }) => (owner ? [self[owner], self[owner]?.prototype] : [self]))
  for (const [index, { owner, name }] of features.entries()) {
    for (const each of owner === 'Window' ? [self] : owners[index]) if (each) Reflect.deleteProperty(each, name)
  }
}

const site = siteWith(
  (origin) =>
    `${screenRule('regex = true\npairs = [["(?<!x)Acme", "Too new"], ["Acme", "Apex"]]')}[[meg]]\nuse = "mount"\nat = "/app"\norigin = "${origin}"\nscripts = true`,
)

it('runs both parts with only what Safari 15.4 has', async () => {
  const page = await site.open('')
  await page.addInitScript(
    remove,
    FEATURES.filter(({ has }) => !has),
  )
  // A look-behind does not compile.
  await page.addInitScript(() => {
    self.RegExp = new Proxy(RegExp, {
      construct: (Native, [source, flags]) => new Native(`${source}`.replace('(?<!', '(?'), flags),
    })
  })
  await page.goto(`${site.worker.url}/app/`)
  const seen = await page.evaluate(async () => {
    new MutationObserver(() => {}).observe(document, { subtree: true, characterData: true })
    document.body.innerHTML = `<a href="/a" title="Acme">Ac<!---->me</a><p style="background: url(/b)"></p><iframe></iframe>`
    const root = $('p').attachShadow({ mode: 'closed' })
    const { body } = $('iframe').contentDocument
    for (const parent of [root, body]) parent.append($('a').cloneNode(true))
    history.pushState(0, '', '/c')
    const { url } = await fetch('/d')
    getSelection().selectAllChildren($('a'))
    return {
      left: [self.navigation, URL.parse, [].toSorted, document.body.getHTML, root.clonable].filter(
        (api) => api != null,
      ),
      painted: [$('a'), root, body].map((node) => painted(node)),
      // biome-ignore lint/performance/useDomNodeTextContent: it is what is tested
      read: [$('a').innerText, `${getSelection()}`, body.textContent, $('a').title],
      paths: [$('a').href, location.href, url].map((each) => new URL(each).pathname),
    }
  })
  expect(seen).toEqual({
    left: [],
    painted: ['Apex', 'Apex', 'Apex'],
    read: ['Acme', 'Acme', 'Acme', 'Acme'],
    paths: ['/app/a', '/app/c', '/app/d'],
  })
})
