import { percentEncode } from '../../core/bytes/bytes.ts'
import type { EscapingContext } from './context.ts'
import { escapeScript, escapeUrl } from './escape.ts'

export function urlContext(): EscapingContext {
  let before = ''
  return {
    pass(written) {
      before = before.length < 2048 ? before + written : before.slice(0, 2048) + (/[?#]/.test(written) ? '?=' : '')
    },
    escape({ text, encoded, spelling }, following) {
      const start = before.trimStart()
      if (/^javascript:/i.test(start)) return escapeScript(text)
      const escaped = escapeUrl(text, start, encoded, spelling)
      // An empty value between two slashes would make the next segment a host.
      return start + escaped === '/' && following.startsWith('/') ? `${escaped}.` : escaped
    },
  }
}

/** Link has its URLs in angle brackets, and Refresh has one after `url=`. */
export function linkContext(): EscapingContext {
  let before = ''
  return {
    pass(written) {
      before += written
    },
    escape(value, following) {
      const start = /(?:<|^\s*\d+\s*[;,]\s*url=)([^<>]*)$/i.exec(before)?.[1]
      if (start === undefined) return percentEncode(value.text)
      const url = urlContext()
      url.pass(start)
      return url.escape(value, following)
    },
  }
}
