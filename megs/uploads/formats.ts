export interface Format {
  type: string
  extensions: string[]
  /** Matches the start of a file, read as one character for each byte. */
  signature: RegExp
}

export const HEAD_LENGTH = 1024

const SVG = 'image/svg+xml'
const ZIP = /^PK(?:\x03\x04|\x05\x06)/
// Text that starts with a tag is left out, since a browser may take it for HTML.
const EIGHT_BIT = /(?!(?:\xef\xbb\xbf)?\s*<)[^\0-\x08\x0b\x0e-\x1a\x1c-\x1f]*/
const UTF_16LE = /\xff\xfe(?!(?:\s\0)*<\0)(?:(?![\0-\x08\x0b\x0e-\x1a\x1c-\x1f]\0)..)*/s
const UTF_16BE = /\xfe\xff(?!(?:\0\s)*\0<)(?:(?!\0[\0-\x08\x0b\x0e-\x1a\x1c-\x1f])..)*/s
const TEXT = /* @__PURE__ */ new RegExp(`^(?:${EIGHT_BIT.source}|${UTF_16LE.source}|${UTF_16BE.source})$`, 's')
const EBML = /^\x1a\x45\xdf\xa3/

export const FORMATS: readonly Format[] = [
  { type: 'image/jpeg', extensions: ['jpg', 'jpeg', 'jpe', 'jfif'], signature: /^\xff\xd8\xff/ },
  { type: 'image/png', extensions: ['png', 'apng'], signature: /^\x89PNG\r\n\x1a\n/ },
  { type: 'image/gif', extensions: ['gif'], signature: /^GIF8[79]a/ },
  { type: 'image/webp', extensions: ['webp'], signature: /^RIFF.{4}WEBPVP/s },
  { type: 'image/avif', extensions: ['avif'], signature: /^.{4}ftyp(?:avi[fs]|m[is]f1(?:.{4}){1,4}avi[fs])/s },
  {
    type: 'image/heic',
    extensions: ['heic', 'heif'],
    signature: /^.{4}ftyp(?:he[iv][cx]|m[is]f1(?:.{4}){1,4}hei[cx])/s,
  },
  { type: 'image/tiff', extensions: ['tif', 'tiff'], signature: /^(?:II\*\0|MM\0\*)/ },
  { type: 'image/bmp', extensions: ['bmp'], signature: /^BM.{4}\0{4}/s },
  { type: SVG, extensions: ['svg'], signature: /^(?:\xef\xbb\xbf)?\s*(?:<[?!][^>]*>\s*)*<svg[\s>]/ },
  {
    type: 'video/mp4',
    extensions: ['mp4', 'm4v'],
    signature: /^.{4}ftyp(?:iso[m2-9]|mp4[12]|avc1|dash|M4V |MSNV|XAVC)/s,
  },
  { type: 'video/quicktime', extensions: ['mov'], signature: /^.{4}ftypqt {2}/s },
  { type: 'video/webm', extensions: ['webm'], signature: EBML },
  { type: 'video/x-matroska', extensions: ['mkv'], signature: EBML },
  { type: 'audio/webm', extensions: ['weba', 'webm'], signature: EBML },
  { type: 'audio/mpeg', extensions: ['mp3'], signature: /^(?:ID3[\x02-\x04]|\xff[\xe2\xe3\xf2\xf3\xfa\xfb])/ },
  { type: 'audio/mp4', extensions: ['m4a'], signature: /^.{4}ftypM4A /s },
  { type: 'audio/ogg', extensions: ['ogg', 'oga', 'opus'], signature: /^OggS\0/ },
  { type: 'audio/wav', extensions: ['wav'], signature: /^RIFF.{4}WAVE/s },
  { type: 'audio/flac', extensions: ['flac'], signature: /^fLaC/ },
  { type: 'application/pdf', extensions: ['pdf'], signature: /^%PDF-/ },
  { type: 'application/gzip', extensions: ['gz', 'tgz'], signature: /^\x1f\x8b\x08/ },
  { type: 'application/zip', extensions: ['zip'], signature: ZIP },
  {
    type: 'application/vnd.openxmlformats-officedocument.wordprocessingml.document',
    extensions: ['docx'],
    signature: ZIP,
  },
  { type: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet', extensions: ['xlsx'], signature: ZIP },
  {
    type: 'application/vnd.openxmlformats-officedocument.presentationml.presentation',
    extensions: ['pptx'],
    signature: ZIP,
  },
  { type: 'text/plain', extensions: ['txt', 'log'], signature: TEXT },
  { type: 'text/csv', extensions: ['csv'], signature: TEXT },
  { type: 'text/markdown', extensions: ['md'], signature: TEXT },
  { type: 'application/json', extensions: ['json'], signature: TEXT },
]

/** The formats that `image/png` or `image/*` stands for. */
export function formatsNamed(pattern: string): Format[] {
  const family = pattern.endsWith('/*') ? pattern.slice(0, -1) : undefined
  return FORMATS.filter(({ type }) => (family ? type.startsWith(family) && type !== SVG : type === pattern))
}

/** Nothing for a name such as "blob". An escape may hide a dot from us and not from the origin, so it counts as one. */
export function extensionOf(filename: string): string | undefined {
  const dot = filename.lastIndexOf('.')
  return dot < 0 && !/%|=\?/.test(filename) ? undefined : filename.slice(dot + 1).toLowerCase()
}
