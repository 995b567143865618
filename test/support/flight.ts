import { Buffer } from 'node:buffer'

/** A counted row of flight data. */
export const counted = (id, content, tag = 'T') =>
  Buffer.concat([Buffer.from(`${id}:${tag}${Buffer.byteLength(content).toString(16)},`), Buffer.from(content)])

export const flight = (...rows) => Buffer.concat(rows.map((row) => Buffer.from(row)))

function textOf(bytes) {
  const text = Buffer.from(bytes).toString()
  return Buffer.from(text).equals(bytes) ? text : undefined
}

/** The scripts that carry one chunk in a page, as each framework writes them. */
export const inliners = {
  'Next.js'(bytes) {
    const text = textOf(bytes)
    const json = JSON.stringify(text === undefined ? [3, Buffer.from(bytes).toString('base64')] : [1, text])
    return `self.__next_f.push(${json.replace(/[<>&]/g, (char) => `\\u00${char.charCodeAt(0).toString(16)}`)})`
  },
  'rsc-html-stream'(bytes) {
    const text = textOf(bytes)
    const chunk =
      text === undefined
        ? `Uint8Array.from(atob("${Buffer.from(bytes).toString('base64')}"), m => m.codePointAt(0))`
        : JSON.stringify(text)
    return `(self.__FLIGHT_DATA||=[]).push(${chunk.replaceAll('<!--', '<\\!--').replace(/<\/(script)/gi, '</\\$1')})`
  },
}

/** The flight data that a browser gets from these scripts. workerd has no eval, so they are read by pattern. */
export const carriedBy = (scripts) =>
  Buffer.concat(
    scripts.flatMap((script) => {
      const [, lead, literal] = /push\((\[[13],|Uint8Array.from\(atob\(|)(".*")/s.exec(script) ?? []
      if (!literal) return []
      const text = JSON.parse(literal.replace(/\\(.)/gs, (pair, char) => ('!sS'.includes(char) ? char : pair)))
      return [Buffer.from(text, lead === '' || lead === '[1,' ? 'utf8' : 'base64')]
    }),
  )
