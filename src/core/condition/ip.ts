const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.(?!$)|$)){4}$/
const MAPPED_IPV4 = 0xffffn << 32n

/** An address as 128 bits. IPv4 takes its IPv6-mapped place, so both spellings of a client agree. */
function parseAddress(text: string): bigint | undefined {
  if (IPV4.test(text)) return text.split('.').reduce((sum, part) => (sum << 8n) | BigInt(part), 0n) | MAPPED_IPV4
  if (!/^[\da-f:.]{2,45}$/i.test(text)) return undefined
  // The URL parser validates IPv6 and rewrites a dotted tail as hex groups.
  const canonical = URL.parse(`http://[${text}]`)?.hostname.slice(1, -1)
  if (canonical === undefined) return undefined
  const [head, tail = []] = canonical.split('::').map((half) => half.split(':').filter(Boolean))
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail]
  return groups.reduce((sum, group) => (sum << 16n) | BigInt(`0x${group}`), 0n)
}

/** Matches addresses against a list of addresses and CIDR ranges, separated by commas or spaces. */
export function rangeMatcher(list: string): (value: string) => boolean {
  const ranges = list.split(/[\s,]+/).map((range) => {
    const [, text = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(range) ?? []
    const address = parseAddress(text)
    const width = IPV4.test(text) ? 32 : 128
    if (address === undefined || Number(prefix ?? 0) > width) {
      throw new SyntaxError(`"${range}" is not an address or a range such as 10.0.0.0/8`)
    }
    const shift = BigInt(width - Number(prefix ?? width))
    return { shift, network: address >> shift }
  })
  return (value) => {
    const address = parseAddress(value)
    return address !== undefined && ranges.some(({ shift, network }) => address >> shift === network)
  }
}
