import type { Links } from '../urls/links.ts'

/** The members of a web app manifest and of a JSON Feed that hold a URL. An `id` is a name, and has to stay. */
const LINK_MEMBER = /^(?:(?:\w+_)?url|scope|src|action|icon|favicon|avatar|(?:banner_)?image)$/

/** Maps them in place, at any depth. */
export function mapJson(value: unknown, links: Links): void {
  if (typeof value !== 'object' || value === null) return
  const members = value as Record<string, unknown>
  for (const [name, member] of Object.entries(members)) {
    if (typeof member !== 'string') mapJson(member, links)
    else if (LINK_MEMBER.test(name)) members[name] = links.map(member)
  }
}
