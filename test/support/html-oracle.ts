import { selectAll } from 'css-select'
import { parse } from 'parse5'
import { adapter } from 'parse5-htmlparser2-tree-adapter'
import { EditedPage } from '../../src/body/html/edit-page.ts'
import { compileSelector } from '../../src/body/html/select/selector.ts'
import { bytesToOctets, octetsToText } from '../../src/body/stream/octets.ts'
import { Transfer } from '../../src/body/stream/transfer.ts'

const treeOf = (page) => parse(page, { treeAdapter: adapter })

/** The text nodes of a tree. Those in a template or a noscript are not part of the page. */
function textsOf(node, skip = new Set()) {
  if (skip.has(node) || (/^(?:template|noscript)$/.test(node.name) && node.namespace.endsWith('xhtml'))) return []
  return node.type === 'text' ? [node.data] : (node.children ?? []).flatMap((child) => textsOf(child, skip))
}

export const textOf = (page) => textsOf(treeOf(page)).join('')

/** By parse5 and css-select: the page's text without the selected elements, and the text inside them. */
export function expectedTexts(page, selector) {
  const tree = treeOf(page)
  const selected = selectAll(selector, tree, { quirksMode: tree['x-mode'] === 'quirks' })
  const isInPage = (node) => node === tree || (node.parent && node.parent.name !== 'template' && isInPage(node.parent))
  return {
    kept: textsOf(tree, new Set(selected)).join(''),
    removed: selected
      .filter(isInPage)
      .flatMap((element) => textsOf(element))
      .join(''),
  }
}

export class Refusal extends Error {}

/** Runs one HTML pass over a page that `cut` cuts up. `sent` is what went out, also if a mandatory step then failed. */
export async function edit(page, steps, { cut = (whole) => [whole], mandatory = true, skims = true } = {}) {
  const chunks = cut(bytesToOctets(new TextEncoder().encode(page)))
  const input = {
    get done() {
      return !chunks.length
    },
    read: async () => chunks.shift() ?? '',
  }
  const failed = (error) => {
    if (mandatory) throw new Refusal(error.message, { cause: error })
  }
  const planned = steps.map(([selector, handlers, more]) => ({
    kind: 'handlers',
    owner: { mandatory, failed, tally: { matches: 0, changes: 0 } },
    handlers,
    concurrency: 1,
    selector: selector && compileSelector(selector),
    ...more,
  }))
  const transfer = new Transfer({ bodyLimit: 8e6, isolateLimit: 48e6, idleSeconds: 30, waitUntil() {} })
  const output = new EditedPage(input, planned, transfer, { skims })
  let sent = ''
  try {
    while (!output.done) sent += await output.read()
    return { sent: octetsToText(sent), tallies: planned.map(({ owner }) => owner.tally) }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    return { sent: octetsToText(sent), refusal: error.message }
  } finally {
    transfer.close()
  }
}

export const remove = (page, selector, options?) =>
  edit(page, [[selector, { element: (element) => element.remove() }]], options)
