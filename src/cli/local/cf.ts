import { TOKEN } from '../../core/headers/syntax.ts'
import { CommandError } from '../usage.ts'

type Tree = { [name: string]: Tree | string | number | boolean }

/** A `request.cf`. `botManagement.score` is a member of a member, and a number there is a number, as on Cloudflare. */
export function cfOf(entries: [string, string][]): Tree {
  const root: Tree = Object.create(null)
  for (const [path, value] of entries) {
    const names = path.replace(/^cf\./i, '').split('.')
    let parent = root
    for (const name of names.slice(0, -1)) {
      if (typeof parent[name] !== 'object') parent[name] = Object.create(null)
      parent = parent[name] as Tree
    }
    const isTyped =
      /^(?:asn|clientTcpRtt|botManagement)$/.test(names[0]) && /^(?:true|false|0|[1-9]\d{0,9})$/.test(value)
    parent[names[names.length - 1]] = isTyped ? JSON.parse(value) : value
  }
  return root
}

/** The values of a repeated flag, such as `--cf country=NZ`. */
export function pairs(texts: string[], separator: string): [string, string][] {
  return texts.map((text) => {
    const at = text.indexOf(separator)
    if (!TOKEN.test(text.slice(0, Math.max(at, 0))))
      throw new CommandError(`"${text}" should be NAME${separator}VALUE.`, 2)
    return [text.slice(0, at), text.slice(at + 1).trim()]
  })
}
