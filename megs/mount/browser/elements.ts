import { type Around, type Mapping, mapped, mappingArgument, wrap } from './hooks.ts'
import { inCss } from './styles.ts'
import { isMounted, isPath, parse, toOwnPath, toPublic, toPublicLink, toPublicPath } from './urls.ts'

// Elements hold public paths, and scripts read back the origin's, so that an editor saves what it was given.

function inAttribute(name: string, value: string, map: Mapping): string {
  if (/srcset$/i.test(name)) return value.replace(/(?<=^\s*|,\s+|[\d][wx],)\/(?!\/)\S*/g, map)
  if (name === 'style') return inCss(value, map)
  return /^((xlink:)?href|src|(form)?action|poster)$/i.test(name) ? map(value) : value
}

const onlyPaths =
  (map: Mapping): Mapping =>
  (text) =>
    isPath(text) ? map(text) : text

const inAttributes = (text: string, map: Mapping): string =>
  text.replace(/([\w:-]+)(\^?=["']?)((?<=")[^"]*|(?<=')[^']*|[^\s>\]]*)/g, (_, name, equals, value) => {
    return name + equals + inAttribute(name, value, onlyPaths(map))
  })

const inMarkup = (html: string, map: Mapping): string => html.replace(/<[a-z][^<>]*/gi, (tag) => inAttributes(tag, map))

function write(element: Element, name: string, args: unknown[], index: number, proceed: () => unknown): void {
  const tag = element.localName
  if (tag === 'object' && name === 'data') name = 'src'
  const isLink = /^(a|area|form)$/.test(tag)
  args[index] &&= mapped(args[index], (value) => inAttribute(name, value, isLink ? toPublicLink : toPublic))
  proceed()
  // The origin's scripts and styles are edited, so their hashes would make the browser refuse them.
  const { integrity, src, href } = element as HTMLScriptElement & HTMLLinkElement
  if (integrity && (src || href) && isMounted(parse(src || href) as URL)) element.removeAttribute('integrity')
}

export function mapElements(realm: typeof globalThis): void {
  const element = realm.Element.prototype
  for (const kind of 'Anchor Area Base Button Embed Form IFrame Image Input Link Media Object Script Source Track'.split(
    ' ',
  )) {
    const { prototype } = realm[`HTML${kind}Element` as 'Element']
    for (const name of 'href src srcset imageSrcset action formAction data integrity'.split(' ')) {
      wrap(prototype, name, (args, proceed, self) => write(self, name, args, 0, proceed), 'set')
    }
  }
  wrap(realm.HTMLVideoElement.prototype, 'poster', mappingArgument(0, toPublic), 'set')
  wrap(element, 'setAttribute', (args, proceed, self) => write(self, args[0], args, 1, proceed))
  wrap(element, 'setAttributeNS', (args, proceed, self) => write(self, args[1], args, 2, proceed))

  const read = (name: string, value: string | null): unknown => value && inAttribute(name, value, onlyPaths(toOwnPath))
  wrap(element, 'getAttribute', ([name], proceed) => read(name, proceed()))
  wrap(realm.Attr.prototype, 'value', (_, proceed, self) => read(self.name, proceed()), 'get')

  const markup = (index: number): Around => mappingArgument(index, (html) => inMarkup(html, toPublicPath))
  // What a script or a textarea holds is not markup.
  const unlessText =
    (around: Around): Around =>
    (args, proceed, self) =>
      /^(script|textarea)$/.test(self.localName) ? proceed() : around(args, proceed, self)
  for (const owner of [element, realm.ShadowRoot.prototype]) {
    const names = 'innerHTML outerHTML'
    wrap(owner, names, unlessText(markup(0)), 'set')
    wrap(
      owner,
      names,
      unlessText((_, proceed) => inMarkup(proceed(), toOwnPath)),
      'get',
    )
  }
  wrap(element, 'insertAdjacentHTML', markup(1))
  wrap(realm.DOMParser.prototype, 'parseFromString', markup(0))
  wrap(realm.Range.prototype, 'createContextualFragment', markup(0))
  wrap(realm.Document.prototype, 'write writeln', markup(0))

  const selector = mappingArgument(0, (text) => inAttributes(text, toPublicPath))
  for (const owner of [element, realm.Document.prototype]) wrap(owner, 'querySelector querySelectorAll', selector)
}
