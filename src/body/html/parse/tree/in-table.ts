import { StartTag } from '../start-tag.ts'
import type { Tag } from '../tags.ts'
import type { Formatting } from './formatting.ts'
import type { InBody } from './in-body.ts'
import type { OpenElements } from './open-elements.ts'
import type { Mode, TreeNode } from './tree-node.ts'

/** The mode in which each part of a table is at home. */
export function homeOf({ name }: Tag): Mode {
  return name === 'td' || name === 'th' ? 'row' : name === 'tr' ? 'section' : name === 'col' ? 'colgroup' : 'table'
}

/** The insertion modes for tables and their parts (HTML, 13.2.6.4.9 to 15). */
export class InTable<T> {
  readonly #open: OpenElements<T>
  readonly #formatting: Formatting<T>
  readonly #body: InBody<T>

  constructor(open: OpenElements<T>, formatting: Formatting<T>, body: InBody<T>) {
    this.#open = open
    this.#formatting = formatting
    this.#body = body
  }

  /** `again`: something was closed or opened, and the tag has to be looked at in the new mode. */
  start(element: TreeNode<T>): boolean | 'again' {
    const open = this.#open
    const { tag } = element
    const { mode } = open.top
    if (tag.isTablePart) return this.#startPart(element)
    if (mode === 'cell' || mode === 'caption') return this.#body.start(element)
    if (mode === 'colgroup' && tag.name !== 'template') return this.leavePart() && 'again'
    if (tag.name === 'table') {
      const table = open.find('table', 'tableScope')
      open.popThrough(table)
      return table ? 'again' : false
    }
    if (tag.name === 'form') {
      if (this.#body.isIsolated || !this.#body.takeAsForm(element)) return false
      element.isEmpty = true
    } else if (!staysInTable(element)) return this.#body.start(element)
    this.#body.insert(element, open.top)
    return true
  }

  end(tag: Tag): void {
    const open = this.#open
    if (open.top.mode === 'colgroup' && !/^(?:col|colgroup)$/.test(tag.name) && !this.leavePart()) return
    if (!tag.isTablePart && tag.name !== 'table') this.#body.end(tag)
    else this.#endPart(tag)
  }

  #endPart(tag: Tag): void {
    const open = this.#open
    const element = open.find(tag.name, 'tableScope')
    // In a template, </table> closes the parts that are open.
    if (!element) while (tag.name === 'table' && open.top.mode !== 'cell' && this.leavePart());
    else {
      const { mode } = open.top
      open.end(element)
      if (mode === 'cell' || mode === 'caption') this.#formatting.clearToMarker()
    }
  }

  /** Closes the part that set the mode. False if there is none, as in a template that holds bare rows. */
  leavePart(): boolean {
    const part = this.#modeSetter
    if (!part.tag.isTablePart) return false
    this.#open.popThrough(part)
    if (part.tag.isMarker) this.#formatting.clearToMarker()
    return true
  }

  #startPart(element: TreeNode<T>): boolean | 'again' {
    const open = this.#open
    const { mode } = open.top
    const home = homeOf(element.tag)
    const isOutside = mode === 'table' || (mode === 'section' && home === 'row')
    if (mode !== home && !isOutside) return this.leavePart() && 'again'
    open.popTo(this.#modeSetter.depth)
    if (mode === home) this.#body.insert(element, open.top)
    else open.insertImplied(home === 'colgroup' ? home : mode === 'table' ? 'tbody' : 'tr', open.top)
    return mode === home || 'again'
  }

  get #modeSetter(): TreeNode<T> {
    const { all, top } = this.#open
    let element = all[top.special]
    while (
      element.depth > top.tableScope &&
      !((element.tag.isTablePart || element.is('body')) && element.namespace === 'html')
    ) {
      element = all[all[element.depth - 1].special]
    }
    return element
  }
}

function staysInTable({ tag: { name }, source }: TreeNode<unknown>): boolean {
  if (name === 'input') return new StartTag(source, name.length).get('type')?.toLowerCase() === 'hidden'
  return name === 'script' || name === 'style' || name === 'template'
}
