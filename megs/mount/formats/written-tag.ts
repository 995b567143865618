import { decodeReferences } from 'megway'

const ATTRIBUTE = /(?<!\s)(\s+)([^\s=/>]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+)))?/g

export const escapeText = (text: string): string =>
  text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')

/** A start tag that keeps its spelling, except where it is changed. Its names are given in lower case. */
export class WrittenTag {
  /** Its namespace prefix, or nothing. */
  readonly prefix: string
  readonly tagName: string
  /** As they were written. Of two with one name, the first counts. */
  readonly attributes = new Map<string, string>()
  readonly #written: string
  readonly #changes = new Map<string, string | null>()

  constructor(written: string) {
    this.#written = written
    const [, prefix = '', tagName = ''] = /^<(?:([^\s/>:]*):)?([^\s/>]*)/.exec(written) ?? []
    this.prefix = prefix.toLowerCase()
    this.tagName = tagName.toLowerCase()
    for (const [, , spelt, double, single, bare] of written.matchAll(ATTRIBUTE)) {
      const name = spelt.toLowerCase()
      if (!this.attributes.has(name))
        this.attributes.set(name, decodeReferences(double ?? single ?? bare ?? '', 'attribute'))
    }
  }

  getAttribute(name: string): string | null {
    return this.attributes.get(name) ?? null
  }

  /** Changes an attribute, if the tag has it. `null` removes it. */
  edit(name: string, map: (value: string) => string | null): void {
    const value = this.attributes.get(name)
    if (value === undefined) return
    const edited = map(value)
    if (edited !== value) this.#changes.set(name, edited)
  }

  toString(): string {
    if (!this.#changes.size) return this.#written
    return this.#written.replace(ATTRIBUTE, (all, space: string, name: string) => {
      const value = this.#changes.get(name.toLowerCase())
      if (value === undefined) return all
      return value === null ? '' : `${space}${name}="${escapeText(value).replaceAll('"', '&quot;')}"`
    })
  }
}
