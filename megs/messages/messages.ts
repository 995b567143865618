import { defineMeg, fill, type Piece } from 'megway'
import * as v from 'valibot'
import { optional, textToFind } from '../shared/options.ts'
import { compileSearch, replacePairs } from '../shared/pairs.ts'
import { type Edit, relay } from './relay.ts'

export const messages = /* @__PURE__ */ defineMeg({
  name: 'messages',
  description: 'Edits or drops the text messages of a WebSocket, in either direction.',
  onError: 'fail',
  options: {
    from: optional(v.picklist(['origin', 'client', 'both']), 'Whose messages to edit.', 'origin'),
    drop: optional(v.array(textToFind), 'A message that contains any of these is not passed on.', []),
    pairs: optional(
      v.array(v.strictTuple([textToFind, v.string()])),
      'A list of `[find, replacement]`, applied in one pass. In a message that looks like JSON, a `%{field}` is escaped for a JSON string, and outside one becomes one.',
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

    const finds = pairs.map(([find]) => find)
    const unwanted = compileSearch(drop, { regex, ignoreCase }, setup, ['drop'])
    const search = compileSearch(finds, { regex, ignoreCase }, setup, ['pairs'])
    const templates = pairs.map(([, replacement]) => setup.template(replacement))

    function editWith(replacements: Piece[][]): Edit {
      return (message) => {
        for (const _ of unwanted.matches(message)) return undefined
        // Socket.IO puts digits in front of its JSON.
        const isJson = /^\s*\d*[[{"]/.test(message)
        return fill(replacePairs(message, search, replacements, regex), isJson ? 'json' : 'text')
      }
    }

    return {
      type: 'editor',
      outsideEffects: true,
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
