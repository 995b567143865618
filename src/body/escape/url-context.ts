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

const REFRESH = /^\s*[\d.]+(?:\s*[;,]|\s)\s*(?:url\s*=\s*)?["']?/i
const ENDS_IN_SCRIPT_SCHEME = /(?:^|[;,='"\d.])(?:javascript|vbscript|data)$/i

/** After `0; url=` it is a URL. Elsewhere it is text, but a value cannot complete a scheme that runs code. */
export function maybeUrlContext(): EscapingContext {
  let before = ''
  return {
    pass(written) {
      if (before.length < 4096) before += written
    },
    escape(value, following) {
      const refresh = REFRESH.exec(before)?.[0]
      if (refresh && /url\s*=/i.test(refresh)) {
        const url = urlContext()
        url.pass(before.slice(refresh.length))
        return url.escape(value, following)
      }
      // A browser ignores white space and control characters around and inside a scheme.
      let tail = before.replace(/[\0- ]/g, '')
      return value.text.replace(/([^:]*)(:|$)/g, (_, text: string, colon: string) => {
        const runsCode = colon && ENDS_IN_SCRIPT_SCHEME.test((tail + text.replace(/[\0- ]/g, '')).slice(-12))
        tail = ':'
        return text + (runsCode ? '%3A' : colon)
      })
    },
  }
}
