import { type Around, after, type Mapping, mapped, mappingArgument, wrap } from './hooks.ts'
import { inCss } from './styles.ts'
import { isMounted, toOwnPath, toPublic, toPublicLink, toPublicPath } from './urls.ts'

// Elements hold public paths, and scripts read back the origin's, so that an editor saves what it was given.

const KINDS = 'Anchor Area Base Button Embed Form IFrame Image Input Link Media Object Script Source Track Video'

const inAttribute = (name: string, value: string, map: Mapping): string => {
  if (/srcset$/i.test(name)) return value.replace(/(^|\s|\d[wx],)((\w+:)?\/\S*)/g, after(map))
  if (name === 'srcdoc') return inMarkup(value, map)
  if (name === 'style') return inCss(value, map)
  return /^((xlink:)?href|src|(form)?action|poster|data)$/i.test(name) ? map(value) : value
}

/** For a tag, or a selector. */
const inAttributes = (text: string, map: Mapping): string =>
  text.replace(
    /([\w:-]+)(\^?=)("[^"]*|'[^']*|[^\s>]*)/g,
    (_, name, equals, quoted) =>
      name + equals + quoted.replace(/[^"'].*/s, (value: string) => inAttribute(name, value, map)),
  )

/** What a textarea holds only looks like markup. */
const inMarkup = (html: string, map: Mapping): string =>
  html.replace(/(<textarea.*?<\/textarea)|<\w("[^"]*"|'[^']*'|[^>])*/gis, (tag, text) => text ?? inAttributes(tag, map))

/** For a property's setter, `setAttribute` and `setAttributeNS`. */
const writing: Around = (args, proceed, element, property) => {
  const index = args.length - 1
  const name = args[index - 1] ?? property
  const isLink = /^(a|area|form)$/.test(element.localName)
  args[index] &&= mapped(args[index], (value) => inAttribute(name, value, isLink ? toPublicLink : toPublic))
  proceed()
  // The origin's scripts and styles are edited, so their hashes would make the browser refuse them.
  if (element.integrity && isMounted(`${element.src ?? element.href}`)) element.removeAttribute('integrity')
}

const reading: Around = (args, proceed, attribute) =>
  mapped(proceed(), (value) => inAttribute(args[0] ?? attribute.name, value, toOwnPath))

const holdsText = (element: Element): boolean => /^(script|textarea)$/.test(element?.localName)

const writingMarkup: Around = (args, proceed, element, name) => {
  const index = +(name === 'insertAdjacentHTML')
  if (!holdsText(element)) args[index] &&= mapped(args[index], (html) => inMarkup(html, toPublicPath))
  return proceed()
}

const readingMarkup: Around = (_, proceed, element) => (holdsText(element) ? proceed() : inMarkup(proceed(), toOwnPath))

export const mapElements = (realm: typeof globalThis): void => {
  wrap(realm.Document, 'parseHTML parseHTMLUnsafe', writingMarkup)
  for (const kind of KINDS.split(' ')) {
    const names = 'href src srcdoc srcset imageSrcset action formAction poster data integrity'
    wrap(realm[`HTML${kind}Element` as 'Element'].prototype, names, writing, 'set')
  }
  for (const kind of 'Element ShadowRoot Document Range DOMParser XMLSerializer Attr'.split(' ')) {
    const { prototype } = realm[kind as 'Element']
    wrap(prototype, 'setAttribute setAttributeNS', writing)
    wrap(prototype, 'getAttribute', reading)
    wrap(prototype, 'value', reading, 'get')
    wrap(
      prototype,
      'write createContextualFragment parseFromString insertAdjacentHTML setHTML setHTMLUnsafe',
      writingMarkup,
    )
    wrap(prototype, 'serializeToString getHTML', readingMarkup)
    wrap(prototype, 'innerHTML outerHTML', writingMarkup, 'set')
    wrap(prototype, 'innerHTML outerHTML', readingMarkup, 'get')
    wrap(
      prototype,
      'querySelector querySelectorAll matches',
      mappingArgument(0, (text) => inAttributes(text, toPublicPath)),
    )
  }
}
