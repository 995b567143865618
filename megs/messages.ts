import { defineMeg, expandGroups, type Piece, TextSearch } from 'megway'
import * as v from 'valibot'
import { type Edit, relay } from './messages/relay.ts'
import { optional } from './shared/options.ts'

const pattern = v.pipe(v.string(), v.nonEmpty('the text to find is empty'))

export const messages = /* @__PURE__ */ defineMeg({
  name: 'messages',
  description: 'Edits or drops the text messages of a WebSocket, in either direction.',
  onError: 'fail',
  options: {
    from: optional(v.picklist(['origin', 'client', 'both']), 'Whose messages to edit.', 'origin'),
    drop: optional(v.array(pattern), 'A message that contains any of these is not passed on.', []),
    pairs: optional(
      v.array(v.strictTuple([pattern, v.string()])),
      'A list of `[find, replacement]`, applied in one pass. In a message that looks like JSON, a `%{field}` is escaped for a JSON string.',
      [],
    ),
    regex: optional(v.boolean(), 'Patterns are JavaScript regular expressions; `$1` is the first group.', false),
    ignoreCase: optional(v.boolean(), 'Ignore letter case.', false),
  },
  example: `[[meg]]
use = "messages"
when = "path=/live"
drop = ['"type":"debug"']
pairs = [["origin.internal", "%{host}"]]`,

  setup({ from, drop, pairs, regex, ignoreCase }, setup) {
    if (!drop.length && !pairs.length) setup.error('it changes nothing: give drop or pairs')

    function compile(patterns: string[], option: string): TextSearch | undefined {
      try {
        return patterns.length ? new TextSearch(patterns, { regex, ignoreCase }) : undefined
      } catch (error) {
        setup.error((error as Error).message, option)
        return undefined
      }
    }
    const unwanted = compile(drop, 'drop')
    const search = compile(
      pairs.map(([find]) => find),
      'pairs',
    )
    const templates = pairs.map(([, replacement]) => setup.template(replacement))

    function editWith(replacements: Piece[][]): Edit {
      return (message) => {
        for (const _ of unwanted?.matches(message) ?? []) return undefined
        // Socket.IO puts digits in front of its JSON.
        const isJson = /^\s*\d*[[{"]/.test(message)
        let edited = ''
        let copied = 0
        for (const { start, end, pattern, groups } of search?.matches(message) ?? []) {
          edited += message.slice(copied, start)
          for (const piece of replacements[pattern]) {
            if (typeof piece === 'string') edited += regex ? expandGroups(piece, groups) : piece
            else edited += isJson ? JSON.stringify(piece.text).slice(1, -1) : piece.text
          }
          copied = end
        }
        return edited + message.slice(copied)
      }
    }

    return {
      type: 'editor',
      changes: 'headers',
      when: 'responseCode=101',
      handle(event) {
        const { response } = event
        if (!response.webSocket) return event.reject('there is no WebSocket')
        const edit = editWith(templates.map((template) => template.pieces(event)))
        response.webSocket = relay(response.webSocket, {
          fromOrigin: from === 'client' ? undefined : edit,
          fromClient: from === 'origin' ? undefined : edit,
        })
      },
    }
  },
})
