import { join } from 'node:path'
import { folderWith, megwayCommand } from './command.ts'

/** `megway crawl`, with rules that are given as inline tables. */
export function crawl(origin, rules, ...args) {
  const file = join(folderWith({ 'r.toml': `origin = "${origin}"\nmeg = [${rules.join(',\n')}]` }), 'r.toml')
  return megwayCommand(['crawl', '--rules', file, ...args])
}
