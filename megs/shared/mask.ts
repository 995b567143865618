import { isCredential, maskText, withoutQueryValues } from 'megway/core'

export const MASK = '[redacted]'

/** Strips the query values, fragment and password of each URL in the text, whether it is absolute or relative. */
function maskUrls(text: string): string {
  const isUrl = (word: string): boolean => /^\/|:\/\//.test(word) || (word.includes('?') && word.includes('='))
  return text.replace(/[^\s<>"]+/g, (word) => (isUrl(word) ? withoutQueryValues(word) : word))
}

/** The value of a header or a condition field, fit to be stored. */
export function maskValue(name: string, value: string): string {
  if (isCredential(name)) return MASK
  if (/^(?:original\.)?query$/i.test(name)) return withoutQueryValues(`?${value}`).slice(1)
  return maskText(/url$|uri$|referer$|location$/i.test(name) ? withoutQueryValues(value) : maskUrls(value))
}
