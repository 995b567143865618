import type { ElementNode, TransformPlugin } from '@mdream/js'

const TABLE_PARTS = ['caption', 'thead', 'tbody', 'tfoot', 'tr', 'th', 'td']

/** Outside a table a browser shows these tags' content as ordinary text, while the converter throws or drops it. */
export function strayTableParts(): TransformPlugin {
  let tableId: number | undefined
  return {
    processAttributes(node: ElementNode, { depthMap }) {
      if (node.name === 'table') tableId = node.tagId
      if (!depthMap || !TABLE_PARTS.includes(node.name) || (tableId !== undefined && depthMap[tableId] > 0)) return
      node.tagHandler = {}
      // Within what it counts as a cell, it writes lists and headings as HTML.
      depthMap[node.tagId as number] = 0
    },
  }
}
