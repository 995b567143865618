/** 64 bits that tell versions apart. It is not a defence against someone who wants a collision. */
export function quickHash(text: string): string {
  let low = 0x811c9dc5
  let high = 0x9e3779b9
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i)
    low = Math.imul(low ^ code, 0x01000193)
    high = Math.imul(high ^ code, 0x85ebca6b)
    high ^= high >>> 15
  }
  return (high >>> 0).toString(36) + (low >>> 0).toString(36).padStart(7, '0')
}
