import { memoized } from '../memoized.ts'

/** RFC 9110, section 7.6.1: these describe one connection, not the message. */
export const HOP_BY_HOP = [
  'connection',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]

/** The further headers that a Connection header declares to be hop-by-hop, in lower case. */
export const namedByConnection = memoized((connection): readonly string[] =>
  (connection.toLowerCase().match(/[\w!#$%&'*+.^`|~-]+/g) ?? []).filter((name) => !HOP_BY_HOP.includes(name)),
)
