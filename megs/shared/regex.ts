import { type Setup, TextSearch, whySlow } from 'megway'

/** The source of a regular expression that matches `text` as it is. White space is left alone. */
export const escapeRegex = (text: string): string => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')

/** Refuses a regular expression that is malformed, and warns of one that is slow. Says whether it can be used. */
export function checkRegex(pattern: string, ignoreCase: boolean, setup: Setup, option: (string | number)[]): boolean {
  return setup.prepare(() => {
    try {
      new TextSearch([pattern], { regex: true, ignoreCase })
    } catch (error) {
      setup.error((error as Error).message, option)
      return false
    }
    const reason = whySlow(pattern, { ignoreCase })
    if (reason) setup.warn(`${reason}. Narrow what it repeats, or give it a limit such as {1,200}`, option)
    return true
  })
}
