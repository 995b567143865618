import { type Tag, tagNamed } from '../tags.ts'
import type { Formatting } from './formatting.ts'
import { NEEDS_CONTEXT, type OpenElements } from './open-elements.ts'
import { TreeNode } from './tree-node.ts'

const HEADINGS = ['h1', 'h2', 'h3', 'h4', 'h5', 'h6']

/** The "in body" insertion mode (HTML, 13.2.6.4.7), with `<select>` as browsers have parsed it since 2025. */
export class InBody<T> {
  quirks = true
  /** The form element pointer. */
  form: TreeNode<T> | undefined
  readonly #open: OpenElements<T>
  readonly #formatting: Formatting<T>

  constructor(open: OpenElements<T>, formatting: Formatting<T>) {
    this.#open = open
    this.#formatting = formatting
  }

  /** In a template or a noscript, whose content has no effect on the page around it. */
  get isIsolated(): boolean {
    return (this.#open.innermost('template') ?? this.#open.innermost('noscript')) !== undefined
  }

  /** False if the tag is ignored. */
  start(element: TreeNode<T>): boolean {
    const { tag } = element
    if (!(tag.isSpecial || tag.closesP ? this.#beforeSpecial(element) : this.#beforeInline(tag))) return false
    this.insert(element)
    return true
  }

  insert(element: TreeNode<T>, parent?: TreeNode<T>): void {
    const { tag } = element
    if (tag.name === 'svg' || tag.name === 'math') element.namespace = tag.name
    this.#open.insert(element, parent)
    if (tag.isFormatting || tag.isMarker) this.#formatting.add(element)
  }

  end(tag: Tag): void {
    const open = this.#open
    const { name } = tag
    if (tag.isFormatting && this.#formatting.adopt(name, true)) return
    if (name === 'p') open.end(this.#paragraph() ?? this.#phantom('p'))
    else if (name === 'br') {
      this.#formatting.reconstruct()
      open.end(this.#phantom('br'))
    } else if (name === 'li') open.end(open.find(name, 'listScope'))
    else if (name === 'form' && !this.isIsolated) this.#endForm()
    else if (tag.isHeading) open.end(this.#heading())
    else if (name === 'body' || name === 'html') return
    else if (
      (tag.closesP && !tag.isVoid) ||
      name === 'button' ||
      (tag.isScope && !tag.isTablePart && name !== 'table')
    ) {
      const element = open.find(name)
      open.end(element)
      if (element && tag.isMarker) this.#formatting.clearToMarker()
    } else open.end(open.find(name, 'special'))
  }

  #beforeInline(tag: Tag): boolean {
    const open = this.#open
    const { name } = tag
    if (name === 'a') this.#endLink()
    else if (name === 'nobr') {
      this.#formatting.reconstruct()
      if (open.find(name)) this.#formatting.adopt(name, false)
    } else if (tag.hasImpliedEnd && name[0] === 'r') {
      if (open.find('ruby')) open.popImplied(name === 'rp' || name === 'rt' ? 'rtc' : undefined)
      return true
    } else if (tag.hasImpliedEnd) {
      if (open.find('select')) open.popImplied(name === 'option' ? 'optgroup' : undefined)
      else if (open.top.is('option')) open.pop()
    }
    this.#formatting.reconstruct()
    return true
  }

  #beforeSpecial(element: TreeNode<T>): boolean {
    const open = this.#open
    const { tag } = element
    const { name } = tag
    if (tag.isTablePart || /^(?:html|head|body|frame|frameset)$/.test(name)) return false
    if (name === 'noscript') return !open.innermost(name)
    if (name === 'form' && !this.takeAsForm(element)) return false
    if (name === 'li') open.popThrough(open.find(name, 'itemScope'))
    else if (name === 'dd' || name === 'dt') open.popThrough(this.#innermostOf(['dd', 'dt'], 'itemScope'))
    else if (name === 'button') open.popThrough(open.find(name))
    else if (name === 'input' || name === 'select') {
      const select = open.find('select')
      open.popThrough(select)
      if (select && name === 'select') return false
    }
    if (tag.closesP || (name === 'table' && !this.quirks)) open.popThrough(this.#paragraph())
    if (name === 'hr' && open.find('select')) open.popImplied()
    if (tag.isHeading && open.top.tag.isHeading && open.top.namespace === 'html') {
      // A formatting element that was opened again may stand between the two.
      open.consultContext()
      open.pop()
    }
    if (/^(?:applet|area|br|button|embed|image|img|input|keygen|marquee|object|select|wbr|xmp)$/.test(name))
      this.#formatting.reconstruct()
    return true
  }

  /** False for a form inside another, which is ignored. */
  takeAsForm(element: TreeNode<T>): boolean {
    if (this.isIsolated) return true
    if (this.#open.isPartial) throw NEEDS_CONTEXT
    this.form ??= element
    return this.form === element
  }

  #endForm(): void {
    const open = this.#open
    const { form } = this
    open.consultContext()
    this.form = undefined
    if (!form || form.depth < open.top.scope) return
    open.popImplied()
    open.ending = form
    open.remove(form)
  }

  /** A link ends the one before it. */
  #endLink(): void {
    const open = this.#open
    const link = this.#formatting.find('a')
    // A link that is not known would leave special elements open, and close others.
    if (link === null && open.isPartial && open.all.some(({ special, depth }) => special !== depth))
      open.consultContext()
    if (!link) return
    this.#formatting.adopt('a', false)
    this.#formatting.remove(link)
    if (link.depth >= 0) open.remove(link)
  }

  #paragraph(): TreeNode<T> | undefined {
    const open = this.#open
    // The first known element has closed any paragraph outside it.
    if (open.isPartial && open.all[1]?.tag.closesP && !open.innermost('p')) return undefined
    return open.find('p', 'buttonScope')
  }

  #heading(): TreeNode<T> | undefined {
    return this.#innermostOf(HEADINGS, 'scope')
  }

  #innermostOf(names: string[], search: 'scope' | 'itemScope'): TreeNode<T> | undefined {
    const open = this.#open
    const depthOf = (name: string): number => open.innermost(name)?.depth ?? -1
    return open.find(
      names.reduce((inner, name) => (depthOf(name) > depthOf(inner) ? name : inner)),
      search,
    )
  }

  /** `</p>` and `</br>` make an empty element, which counts among its siblings. */
  #phantom(name: string): TreeNode<T> {
    const element = new TreeNode<T>(tagNamed(name), '', 'implied')
    element.isEmpty = true
    this.#open.listener.opened(this.#open.insert(element))
    return element
  }
}
