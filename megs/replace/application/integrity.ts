import type { EditorEvent } from 'megway'

// A browser refuses an edited script that has a hash, and which scripts will be edited is not known in advance.

export const INTEGRITY = /^sha(?:256|384|512)-[\w+/=-]{43,88}(?: sha[\w+/=-]+)*$/
export const INTEGRITY_CLUES = ['sha256-', 'sha384-', 'sha512-']

/** Another site's scripts do not come through here, so they keep their hashes. */
export const isOwnUrl = (url: string, page: string): boolean => URL.parse(url, page)?.host === new URL(page).host

export function dropIntegrity({ body, request, response }: EditorEvent): void {
  const page = request.url
  body.html('script[integrity], link[integrity]:not([rel~=stylesheet i]):not([as=style]):not([as=font])', {
    element(element) {
      const url = element.getAttribute('src') ?? element.getAttribute('href')
      if (url !== null && isOwnUrl(url, page)) element.removeAttribute('integrity')
    },
  })
  const links = response.headers.get('link')
  if (!links?.includes('integrity')) return
  const withoutHash = (link: string, url: string): string =>
    isOwnUrl(url, page) ? link.replace(/;\s*integrity=(?:"[^"]*"|[^;,]*)/i, '') : link
  response.headers.set('link', links.replace(/<([^<>]*)>[^<]*/g, withoutHash))
}
