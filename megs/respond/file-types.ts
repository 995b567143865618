import { getMimeType } from 'hono/utils/mime'

const UNKNOWN_TO_HONO = {
  atom: 'application/atom+xml; charset=utf-8',
  md: 'text/markdown; charset=utf-8',
  rss: 'application/rss+xml; charset=utf-8',
}

/** The Content-Type of a text file. It is sent as UTF-8, however it was saved and whatever it declares. */
export function typeOfFile(name: string): string | undefined {
  const type = getMimeType(name) ?? getMimeType(name, UNKNOWN_TO_HONO)
  return type && /json$|charset=/.test(type) ? type : undefined
}
