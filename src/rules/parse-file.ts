import { parse, TomlError } from 'smol-toml'
import { decodeFile, type FileContent } from '../engine/chain/files.ts'
import { RuleFileError, SourceFile } from './diagnostics.ts'

/** A rule file's text, and what it says as TOML. It throws a RuleFileError if it is not that. */
export function parseRuleFile(
  content: FileContent,
  name: string,
): { source: SourceFile; keys: Record<string, unknown> } {
  const source = readSource(content, name)
  return { source, keys: parseToml(source) }
}

function readSource(content: FileContent, fileName: string): SourceFile {
  try {
    return new SourceFile(fileName, decodeFile(content).replace(/\r\n?/g, '\n'))
  } catch (error) {
    const { message } = error as Error
    const line = Number(/^line (\d+)/.exec(message)?.[1] ?? 1)
    throw new RuleFileError([{ ...new SourceFile(fileName, '').at('error', message, 0), line }])
  }
}

function parseToml(source: SourceFile): Record<string, unknown> {
  try {
    return parse(source.text)
  } catch (error) {
    if (!(error instanceof TomlError)) throw error
    const lineStart = source.lineStarts[error.line - 1] ?? 0
    const line = source.text.slice(lineStart).split('\n', 1)[0]
    const outsideStrings = line.replace(/"(?:\\.|[^"\\])*"|'[^']*'|#.*/g, (part) => ' '.repeat(part.length))
    const odd = /([“”„‘’])|[^\S \t]|[\u200b-\u200d]/.exec(outsideStrings)
    const reason = error.message.split('\n', 1)[0].replace(/^Invalid TOML document: /, '')
    const code = odd?.[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')
    let message = `not valid TOML: ${reason}`
    if (odd)
      message = odd[1]
        ? `curly quote ${odd[1]}: write a straight quote (" or ')`
        : `invisible character U+${code}: write a plain space`
    else if (/escape/.test(reason)) message += `. Put text with backslashes in single quotes, as in '\\d+'`
    throw new RuleFileError([source.at('error', message, lineStart + (odd?.index ?? error.column - 1))])
  }
}
