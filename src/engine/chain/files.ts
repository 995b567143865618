import { isUtf8 } from 'node:buffer'
import { LimitError } from '../../core/limits.ts'
import { encodingOfBom } from '../../core/mime/encoding.ts'

export type ReadFile = (name: string) => string
export type FileContent = string | ArrayBuffer | Uint8Array

/** What a `ReadFile` throws for a file that is not there, as opposed to one that cannot be read. */
export class MissingFile extends Error {}

export const MAX_FILE = 2 * 1024 * 1024

/** A text file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeFile(content: FileContent, limit = MAX_FILE): string {
  const size = typeof content === 'string' ? content.length : content.byteLength
  if (size > limit) throw new LimitError("a rule file's or a list's size", limit)
  if (typeof content === 'string') {
    if (/^.{0,3}\0/s.test(content)) throw new Error('it is UTF-16 read as UTF-8: import it as Data, not as Text')
    return content.replace(/^\uFEFF/, '')
  }
  const bytes = new Uint8Array(content)
  const encoding = encodingOfBom(bytes) ?? (bytes[0] === 0 ? 'utf-16be' : bytes[1] === 0 ? 'utf-16le' : 'utf-8')
  const text = new TextDecoder(encoding).decode(bytes)
  if (encoding !== 'utf-8' && text.slice(0, 2).includes('\0')) throw new Error('it is UTF-32: save it as UTF-8')
  if (encoding !== 'utf-8' || isUtf8(bytes)) return text
  const line = text.slice(0, text.indexOf('\uFFFD')).split('\n').length
  throw new Error(`line ${line} is not UTF-8, and may be in a Windows or Mac code page: save the file as UTF-8`)
}

/** Wrangler uploads what is in files/, and the runtime shows them under /bundle. */
export const readBundledFile: ReadFile = (name) => {
  const { existsSync, readFileSync } = process.getBuiltinModule('node:fs')
  const path = `/bundle/${name.replace(/^(?:\.\/)?files\//, '')}`
  if (existsSync(path)) return decodeFile(readFileSync(path))
  throw new MissingFile(
    `the file "${name}" was not uploaded: import megway from "megway/project", or have Wrangler upload files/ with base_dir, find_additional_modules and a Data rule`,
  )
}
