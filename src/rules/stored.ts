import { MissingFile, type ReadFile } from '../engine/chain/files.ts'

/** Rules as `megway push` keeps them in KV. Every later release must read every format that was ever released. */
export interface StoredRules {
  /** 2 has the same members. It marks rules with an include or a variable origin, which a reader of 1 must refuse. */
  format: 1 | 2
  version: number
  pushedAt: string
  /** The rule file's text. */
  rules: string
  /** The text of each file that the rules name. */
  files: Record<string, string>
}

export const RULES_BINDING = 'MEGWAY_RULES'
export const CURRENT_KEY = 'megway:current'

export function parseStoredRules(text: string): StoredRules {
  let stored: Partial<StoredRules> | null
  try {
    stored = JSON.parse(text)
  } catch {
    throw new Error('the stored rules are not JSON: write them with "megway push"')
  }
  if (stored?.format !== 1 && stored?.format !== 2)
    throw new Error(`the stored rules have format ${stored?.format}, and this release reads format 1 and format 2`)
  const { version, rules, files } = stored
  if (Number.isInteger(version) && typeof rules === 'string' && files && typeof files === 'object')
    return stored as StoredRules
  throw new Error('the stored rules lack their version, text or files')
}

export function storedFileReader({ files }: Pick<StoredRules, 'files'>): ReadFile {
  return (name) => {
    if (Object.hasOwn(files, name)) return files[name]
    throw new MissingFile(`the file "${name}" did not come with the rules`)
  }
}
