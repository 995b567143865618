const TYPES: Record<string, string> = {
  atom: 'application/atom+xml',
  css: 'text/css',
  csv: 'text/csv',
  htm: 'text/html',
  html: 'text/html',
  ics: 'text/calendar',
  js: 'text/javascript',
  json: 'application/json',
  md: 'text/markdown',
  mjs: 'text/javascript',
  rss: 'application/rss+xml',
  svg: 'image/svg+xml',
  txt: 'text/plain',
  webmanifest: 'application/manifest+json',
  xhtml: 'application/xhtml+xml',
  xml: 'application/xml',
}

/** The Content-Type of a text file. It is sent as UTF-8, however it was saved and whatever it declares. */
export function typeOfFile(name: string): string | undefined {
  const extension = name.slice(name.lastIndexOf('.') + 1).toLowerCase()
  if (!Object.hasOwn(TYPES, extension)) return undefined
  const type = TYPES[extension]
  return type.endsWith('json') ? type : `${type}; charset=utf-8`
}
