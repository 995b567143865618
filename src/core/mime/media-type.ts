import { quoteIfNeeded, TOKEN, trimSpace, trimSpaceEnd } from '../headers/syntax.ts'

const PARAMETER = /;[ \t\r\n]*([^;=]*)(?:=(?:"((?:[^"\\]|\\.?)*)"?[^;]*|([^;]*)))?/gsy
const LIST_ITEM = /(?:[^",]+|"(?:[^"\\]|\\.?)*"?)+/gs
const SCRIPT = /^(?:application|text)\/(?:x-)?(?:ecma|java)script$|^text\/(?:javascript1\.[0-5]|jscript|livescript)$/
const OTHER_TEXT = /^application\/(?:x-www-form-urlencoded|.*json.*|csp-report|(?:x-)?(?:yaml|toml)|graphql|sql)$/

/** A media type, parsed as the WHATWG MIME Sniffing standard does. */
export class MediaType {
  /** `type/subtype` in lower case. */
  readonly essence: string
  readonly parameters: ReadonlyMap<string, string>

  private constructor(essence: string, parameters: Map<string, string>) {
    this.essence = essence
    this.parameters = parameters
  }

  static parse(input: string): MediaType | undefined {
    const text = trimSpace(input)
    const end = text.includes(';') ? text.indexOf(';') : text.length
    const essence = trimSpaceEnd(text.slice(0, end))
    const slash = essence.indexOf('/')
    if (slash < 0 || !TOKEN.test(essence.slice(0, slash)) || !TOKEN.test(essence.slice(slash + 1))) return undefined
    const parameters = new Map<string, string>()
    PARAMETER.lastIndex = end
    for (let match = PARAMETER.exec(text); match; match = PARAMETER.exec(text)) {
      const [, name, quoted, bare = ''] = match
      const value = quoted?.replace(/\\(.)/gs, '$1') ?? (trimSpaceEnd(bare) || undefined)
      if (value === undefined || !TOKEN.test(name) || !/^[\t -~\x80-\xff]*$/.test(value)) continue
      if (!parameters.has(name.toLowerCase())) parameters.set(name.toLowerCase(), value)
    }
    return new MediaType(essence.toLowerCase(), parameters)
  }

  /** The type that a browser takes from a Content-Type header, which may hold several (Fetch, "extract a MIME type"). */
  static fromHeader(header: string): MediaType | undefined {
    if (!header.includes(',')) {
      const only = MediaType.parse(header)
      return only?.essence === '*/*' ? undefined : only
    }
    let result: MediaType | undefined
    let charset: string | undefined
    for (const [item] of header.matchAll(LIST_ITEM)) {
      const type = MediaType.parse(item)
      if (!type || type.essence === '*/*') continue
      if (type.essence !== result?.essence) charset = type.charset
      const inherits = type.charset === undefined && charset !== undefined
      result = inherits ? new MediaType(type.essence, new Map(type.parameters).set('charset', charset as string)) : type
    }
    return result
  }

  /** The label as written. */
  get charset(): string | undefined {
    return this.parameters.get('charset')
  }

  get isHtml(): boolean {
    return this.essence === 'text/html'
  }

  get isXml(): boolean {
    return this.essence.endsWith('+xml') || this.essence === 'text/xml' || this.essence === 'application/xml'
  }

  get isJson(): boolean {
    return this.essence.endsWith('+json') || this.essence === 'application/json' || this.essence === 'text/json'
  }

  get isJavaScript(): boolean {
    return SCRIPT.test(this.essence)
  }

  /** Whether the content is characters. */
  get isText(): boolean {
    const { essence } = this
    return essence.startsWith('text/') || this.isXml || this.isJson || this.isJavaScript || OTHER_TEXT.test(essence)
  }

  toString(): string {
    let text = this.essence
    for (const [name, value] of this.parameters) text += `;${name}=${quoteIfNeeded(value)}`
    return text
  }
}
