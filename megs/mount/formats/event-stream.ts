import { asUtf8, onBytes } from '../on-bytes.ts'
import type { TextTransform } from '../scan.ts'
import { mapData } from '../scripts/responses.ts'
import type { Format } from './format.ts'

// In MCP's transport over server-sent events, the data of an `endpoint` event is the URL to post messages to.

/** A blank line, as early as it can be told: the LF of its CRLF may be slow to come. */
const END_OF_EVENT = /\n[\r\n]|\r\r/g
const NAME = /^(?:\xef\xbb\xbf)?event: ?(.*)[\r\n]/m
/** Data that is a URL, or that may be one when more of it has come. */
const LINK = /(?<=^(?:\xef\xbb\xbf)?data: ?)(?:(?:\.{0,2}\/|https?:).*|(?:\.\.?|h|ht|htt|https?)(?![\s\S]))/m
/** A longer event is something else. */
const MAX_EVENT = 8192

export const eventStream = (scripts: boolean): Format => ({
  outward: {
    // Other streams, such as the answer to a posted prompt, can pass unread.
    when: scripts ? 'content-type=text/event-stream' : 'content-type=text/event-stream & method=GET',
    map(event, links) {
      // With `scripts`, whole URLs are mapped in every event.
      const map = (link: string): string => (scripts && /^(?:https?:|\/\/)/.test(link) ? link : links.map(link))
      event.body.bytes(onBytes(endpointMapper(asUtf8(map))))
      if (scripts) mapData(event, links)
    },
  },
})

/** Only a URL in an unfinished event waits, since the event's name may come after it. No client can use that yet. */
function endpointMapper(map: (link: string) => string): TextTransform {
  /** The unfinished event, or only its last character if it is too long. */
  let event = ''
  let isTooLong = false
  let sent = 0

  function linkIn(text: string, isWhole: boolean): RegExpExecArray | null {
    if (isTooLong || text.length > MAX_EVENT) return null
    const name = NAME.exec(text)?.[1]
    return name === 'endpoint' || (name === undefined && !isWhole) ? LINK.exec(text) : null
  }

  return (chunk, last) => {
    const text = event + chunk
    let output = ''
    let start = 0
    for (const { index } of text.matchAll(END_OF_EVENT)) {
      const link = linkIn(text.slice(start, index + 2), true)
      if (link) {
        output += text.slice(sent, start + link.index) + map(link[0])
        sent = start + link.index + link[0].length
      }
      start = index + 2
      isTooLong = false
    }
    const unfinished = text.slice(start)
    const end = start + ((last ? undefined : linkIn(unfinished, false)?.index) ?? unfinished.length)
    output += text.slice(sent, end)
    isTooLong ||= unfinished.length > MAX_EVENT
    event = isTooLong ? unfinished.slice(-1) : unfinished
    sent = event.length - (text.length - end)
    return output
  }
}
