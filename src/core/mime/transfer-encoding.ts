import { bytesToLatin1, latin1ToBytes } from '../bytes/bytes.ts'

export class MimeError extends SyntaxError {
  override name = 'MimeError'
}

interface Codec {
  decode(octets: string): string
  encode(octets: string): string
}

const base64: Codec = {
  // RFC 2045, section 6.8: characters outside the alphabet are ignored. Padding ends a run.
  decode: (octets) =>
    octets
      .replace(/[^A-Za-z\d+/=]/g, '')
      .split(/=+/)
      .map((run) => atob(run.length % 4 === 1 ? run.slice(0, -1) : run))
      .join(''),
  encode: (octets) => btoa(octets).replace(/.{76}(?!$)/g, '$&\r\n'),
}

const quotedPrintable: Codec = {
  // Blanks that end a line were added in transit (RFC 2045, section 6.7).
  decode: (octets) =>
    octets.replace(/=([\da-f]{2})|=[ \t]*(?:\r?\n|$)|(?<![ \t])[ \t]+(?=\r?\n|$)/gi, (_, hex?: string) =>
      hex ? String.fromCharCode(Number.parseInt(hex, 16)) : '',
    ),
  encode: (octets) =>
    octets
      .split('\r\n')
      .map((line) =>
        line
          .replace(
            /[^\t -<>-~]|[ \t]$/g,
            (char) => `=${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
          )
          .replace(/(?=.{77}).{73}(?:[^=]{2}|[^=](?==)|(?==))/gy, '$&=\r\n'),
      )
      .join('\r\n'),
}

function codecFor(encoding: string): Codec | undefined {
  const name = encoding.toLowerCase()
  if (name === 'base64') return base64
  if (name === 'quoted-printable') return quotedPrintable
  if (['', '7bit', '8bit', 'binary'].includes(name)) return undefined
  throw new MimeError(`unknown Content-Transfer-Encoding ${JSON.stringify(encoding.slice(0, 40))}`)
}

export function decodeTransfer(bytes: Uint8Array, encoding: string): Uint8Array {
  const codec = codecFor(encoding)
  return codec ? latin1ToBytes(codec.decode(bytesToLatin1(bytes))) : bytes
}

export function encodeTransfer(bytes: Uint8Array, encoding: string): Uint8Array {
  const codec = codecFor(encoding)
  return codec ? latin1ToBytes(codec.encode(bytesToLatin1(bytes))) : bytes
}
