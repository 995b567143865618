const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.(?!$)|$)){4}$/
const MAPPED_IPV4 = 0xffffn << 32n

/** An address as 128 bits. IPv4 takes its IPv6-mapped place, so both spellings of a client agree. */
export function parseAddress(text: string): bigint | undefined {
  if (IPV4.test(text)) return text.split('.').reduce((sum, part) => (sum << 8n) | BigInt(part), 0n) | MAPPED_IPV4
  if (!/^(?=.*:.*:)[\da-f:.]{2,45}$/i.test(text)) return undefined
  // The URL parser validates IPv6 and rewrites a dotted tail as hex groups.
  const canonical = URL.parse(`http://[${text}]`)?.hostname.slice(1, -1)
  if (canonical === undefined) return undefined
  const [head, tail = []] = canonical.split('::').map((half) => half.split(':').filter(Boolean))
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail]
  return groups.reduce((sum, group) => (sum << 16n) | BigInt(`0x${group}`), 0n)
}

/** Its first address, and the first after it. */
export type AddressRange = [start: bigint, end: bigint]

/** An address, or a CIDR range. */
export function parseRange(range: string): AddressRange | undefined {
  const [, text = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(range) ?? []
  const address = parseAddress(text)
  const width = text.includes(':') ? 128 : 32
  if (address === undefined || Number(prefix ?? 0) > width) return undefined
  const shift = BigInt(width - Number(prefix ?? width))
  const network = address >> shift
  return [network << shift, (network + 1n) << shift]
}

/** The starts and ends of the ranges, in order and in hex, with those that touch made one. */
export function boundsOf(ranges: AddressRange[]): string[] {
  const bounds: bigint[] = []
  for (const [start, end] of ranges.toSorted(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0))) {
    const last = bounds.length - 1
    if (last < 0 || start > bounds[last]) bounds.push(start, end)
    else if (end > bounds[last]) bounds[last] = end
  }
  return bounds.map((bound) => bound.toString(16))
}
