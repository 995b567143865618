import { comparisonsOf } from '../../core/condition/evaluate.ts'
import { parseRange } from '../../core/condition/ip.ts'
import { entriesOf, holdsAddress, isFileName, type List, ListBuilder, listMatcher } from '../../core/condition/list.ts'
import { type Comparison, withTests } from '../../core/condition/parse.ts'
import { StructuredCondition } from '../../core/condition/structured-condition.ts'
import type { SetupTools } from './setup-tools.ts'

const namesFile = ({ operator, operand }: Comparison): boolean =>
  operator === 'in' && entriesOf(operand.text).some(isFileName)

/** The condition with the lists that it names in files/. A build reads them, and the deployed Worker gets the result. */
export function withListFiles(
  condition: StructuredCondition,
  tools: SetupTools,
  report: (message: string, offset: number, length: number) => void,
): StructuredCondition {
  if (!comparisonsOf(condition.tree).some(namesFile)) return condition
  const tree = withTests(condition.tree, (comparison) => {
    if (!namesFile(comparison)) return comparison.test
    try {
      const has = listMatcher(tools.prepare(() => readList(comparison, tools)))
      return (value) => value !== undefined && has(value)
    } catch (error) {
      report((error as Error).message, comparison.start, comparison.end - comparison.start)
      return comparison.test
    }
  })
  return new StructuredCondition(condition.source, { tree })
}

function readList({ field, operand }: Comparison, { read, warn }: SetupTools): List {
  const list = new ListBuilder(field)

  function addFile(name: string): void {
    const text = read(name)
    if (!text.trim()) warn(`${name} is empty, so nothing is in it. If that is meant, put a # comment there`, 'when')
    for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
      try {
        const entry = entryIn(withoutComment(line, field))
        if (entry) list.add(entry)
      } catch (error) {
        throw new Error(`${name}:${index + 1}: ${(error as Error).message}`)
      }
    }
  }

  for (const entry of entriesOf(operand.text)) {
    if (isFileName(entry)) addFile(entry)
    else list.add(entry)
  }
  return list.finish()
}

/** Published lists of addresses start a comment in three ways. In other text, such a mark may be part of the entry. */
function withoutComment(line: string, field: string): string {
  const [start] = line.split(/[#;]|\/\//, 1)
  return holdsAddress(field) || parseRange(start.trim()) ? start : line.split(/(?:^|\s)#/, 1)[0]
}

/** Without what editors and spreadsheets add: invisible characters, empty cells, and quotes around the whole. */
function entryIn(line: string): string {
  const cell = line.replace(/[\u200b\ufeff\x1a]/g, '').replace(/^[\s,;]+|(?<![\s,;])[\s,;]+$/g, '')
  const quoted = /^"((?:[^"]|"")*)"$/.exec(cell)?.[1]
  if (quoted !== undefined) return quoted.replaceAll('""', '"').trim()
  // A user agent has these marks within its brackets.
  const hasColumns = /^"|[,;\t]/.test(cell.replace(/\([^()]*\)/g, ''))
  if (hasColumns && !cell.split(/[\s,]+/).every(parseRange))
    throw new Error('it has several columns: keep one entry a line, in quotes if it holds a comma or a semicolon')
  return cell
}
