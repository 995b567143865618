import type { EditorEvent, MegEvent } from 'megway'

// A file that a sync client gets, it may put back. So it passes byte for byte both ways, even if it is a page or a
// stylesheet. WebDAV fetches a file with the same GET as a browser does, so only the client tells the two apart.

const SYNC_CLIENT =
  /(?:web|cal|card)dav|\bdav(?:x|fs|clnt|\b)|rclone|mirall|(?:next|own)cloud-(?:android|ios)|cyberduck|mountain ?duck|winscp|gvfs|\bneon\/|\bkio\/|vdirsyncer/i
/** Browsers and crawlers all begin their names so. */
const BROWSER = /^Mozilla\//
const PASSWORD = /^(?:basic|digest|ntlm|negotiate) /i
/** A folder's index, or what a server says of itself. */
const NOT_A_FILE = /\/$|\/\.well-known\/oauth-/i
/** A player asks for a playlist just as a script would. */
const FILE_NAME = /\.(?!m3u8?$|mpd$)\w+$/i

/** Whether the request is a sync client's GET, HEAD or PUT of a file. */
export function isFileTransfer({ request: { method }, peek }: MegEvent): boolean {
  const path = peek('path') as string
  if ((method !== 'GET' && method !== 'HEAD' && method !== 'PUT') || NOT_A_FILE.test(path)) return false
  if (isKnownClient(peek)) return true
  // Any other program that signs in with a password, and takes a file whatever its type.
  const credentials = peek('original.request.authorization')
  if (!credentials || !PASSWORD.test(credentials) || BROWSER.test(peek('original.user-agent') ?? '')) return false
  return FILE_NAME.test(path) && (peek('request.accept') ?? '*/*') === '*/*'
}

/** `Translate: f` is how Windows and others ask for a file's source. */
function isKnownClient(peek: MegEvent['peek']): boolean {
  const agent = peek('original.user-agent')
  return (agent !== undefined && SYNC_CLIENT.test(agent)) || peek('request.translate')?.toLowerCase() === 'f'
}

/** A download is a copy of what the origin stores, which may be loaded back by another road. */
export const isDownload = ({ response }: EditorEvent): boolean =>
  response.headers.field('content-disposition')?.value.toLowerCase() === 'attachment'

/** For a client that has just listed a folder, and will go on to get its files. */
export function adviseOnClient({ advise, peek }: EditorEvent): void {
  const agent = peek('original.user-agent') ?? ''
  const signsIn = PASSWORD.test(peek('original.request.authorization') ?? '') && !BROWSER.test(agent)
  if (signsIn || isKnownClient(peek)) return
  advise?.(
    `a WebDAV client cannot be told from a browser, so the pages, stylesheets and JSON that it gets and puts are mapped. Add a headers rule with on = "request" and set = { translate = "f" } for its folder`,
  )
}
