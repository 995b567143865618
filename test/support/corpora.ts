import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from './command.ts'

const folder = process.env.MEGWAY_CORPORA ?? join(root, '../shared/corpora')

export const corpusPath = (...path) => join(folder, ...path)
export const corpusFile = (...path) => readFileSync(corpusPath(...path))
export const corpusNames = (...path) =>
  readdirSync(corpusPath(...path))
    .filter((name) => !name.startsWith('LICENSE'))
    .sort()
export const corpusJson = (...path) => JSON.parse(`${corpusFile(...path)}`.replace(/^\/\/.*\n/gm, ''))
