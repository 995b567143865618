import type { ElementNode, TransformPlugin } from '@mdream/js'
import { LimitError } from 'megway/core'

/** Each level adds to every line inside it, so deeper ones are not marked. */
const MAX_LEVELS = 16
/** The converter's time for a quotation grows with the square of these. */
const [MAX_CODE_BLOCKS, MAX_SPACE] = [1000, 1000]
const LONG_SPACE = /* @__PURE__ */ new RegExp(`(?<![ \\t\\r\\n])[ \\t\\r\\n]{${MAX_SPACE + 1}}`)

/** What the converter shows its hooks. A quotation knows the index of its first piece in `buffer`. */
interface State {
  buffer: string[]
  /** How many elements are open, by `tagId`. */
  depthMap: Uint16Array
  blockquotes: { fragment: number }[]
  listIndent: string
  listIndentWidths: number[]
}

/** Keeps nested lists, quotations and code blocks from making the converter throw, or work out of proportion to the page. */
export function nesting(): TransformPlugin {
  let codeBlocks = 0

  function enter(node: ElementNode, state: State): void {
    const { blockquotes } = state
    if (state.listIndentWidths.length > MAX_LEVELS) dropLastIndent(state)
    // A code block inside another would leave the outer one open.
    if (node.name === 'pre' && state.depthMap[node.tagId as number] > 1) node.tagHandler = {}
    else if (!blockquotes.length) codeBlocks = 0
    else if (node.name === 'blockquote' && blockquotes.length >= MAX_LEVELS) node.tagHandler = {}
    else if (node.name === 'blockquote') joinLastLineEnd(state)
    else if (node.name === 'pre' && ++codeBlocks > MAX_CODE_BLOCKS)
      throw new LimitError('one quotation', MAX_CODE_BLOCKS, 'code blocks')
  }

  function exit({ name, tagHandler }: ElementNode, { buffer, blockquotes }: State): void {
    if (name !== 'blockquote' || !tagHandler?.exit || !blockquotes.length) return
    if (LONG_SPACE.test(buffer.slice(blockquotes[blockquotes.length - 1].fragment).join('')))
      throw new LimitError('white space in a quotation', MAX_SPACE, 'characters in a row')
  }

  return {
    onNodeEnter: (node, state) => void enter(node, state as State),
    onNodeExit: (node, state) => void exit(node, state as State),
  }
}

function dropLastIndent(state: State): void {
  const widths = state.listIndentWidths
  state.listIndent = state.listIndent.slice(0, state.listIndent.length - widths[widths.length - 1])
  widths[widths.length - 1] = 0
}

/** Before a nested quotation the converter drops a piece that is one line end, and so loses the start of the outer ones. */
function joinLastLineEnd({ buffer, blockquotes }: State): void {
  const { length } = buffer
  if (length < 2 || buffer[length - 1] !== '\n' || blockquotes[blockquotes.length - 1].fragment < length) return
  buffer[length - 2] += buffer.pop()
  for (const quotation of blockquotes) if (quotation.fragment === length) quotation.fragment--
}
