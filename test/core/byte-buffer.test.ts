import fc from 'fast-check'
import { ByteBuffer, UnsupportedEncodingError } from 'megway/core'
import { expect, it } from 'vitest'

it('behaves as a plain array does, range errors included', () => {
  const index = fc.integer({ min: -1, max: 12 })
  const data = fc.uint8Array({ maxLength: 5 })
  // Each operation: whether it is in range, what it does to the buffer, and what it does to the array.
  const operation = fc.oneof(
    data.map((bytes) => [() => true, (b) => b.append(bytes), (a) => void a.push(...bytes)]),
    fc.nat(255).map((byte) => [() => true, (b) => b.append(byte), (a) => void a.push(byte)]),
    fc
      .tuple(index, data)
      .map(([at, bytes]) => [
        (n) => at >= 0 && at <= n,
        (b) => b.insert(at, bytes),
        (a) => void a.splice(at, 0, ...bytes),
      ]),
    index.map((at) => [
      (n) => at >= 0 && at <= n,
      (b) => b.insert(at, b.view().subarray(-2)),
      (a) => void a.splice(at, 0, ...a.slice(-2)),
    ]),
    index.map((at) => [(n) => at >= 0 && at < n, (b) => b.byteAt(at), (a) => a[at]]),
    index.map((at) => [(n) => at >= 0 && at < n, (b) => b.setByteAt(at, -1), (a) => void a.splice(at, 1, 255)]),
    index.map((length) => [
      () => length >= 0,
      (b) => void Object.assign(b, { length }),
      (a) => void a.splice(0, Infinity, ...Array.from({ length }, (_, i) => a[i] ?? 0)),
    ]),
    fc
      .tuple(index, index)
      .map(([from, to]) => [
        (n) => from >= 0 && from <= to && to <= n,
        (b) => [...b.bytes(from, to)],
        (a) => a.slice(from, to),
      ]),
    index.map((size) => [() => true, (b) => b.ensureCapacity(size), () => {}]),
    index.map((size) => [() => size >= 0, (b) => b.purge(size), (a) => void a.splice(0)]),
  )
  fc.assert(
    fc.property(fc.array(operation, { maxLength: 30 }), (operations) => {
      const buffer = new ByteBuffer(0)
      const array = []
      for (const [inRange, onBuffer, onArray] of operations) {
        if (inRange(array.length)) expect(onBuffer(buffer)).toEqual(onArray(array))
        else expect(() => onBuffer(buffer)).toThrow(RangeError)
        expect([...buffer.view()]).toEqual(array)
      }
    }),
    { seed: 1, numRuns: 500 },
  )
})

it('stores 64-bit values', () => {
  const buffer = new ByteBuffer(Uint8Array.of(9))
  buffer.append(-(2n ** 63n) + 1n)
  expect([buffer.longAt(1), buffer.byteAt(1), buffer.byteAt(8)]).toEqual([-(2n ** 63n) + 1n, 128, 1])
  expect(() => buffer.longAt(2)).toThrow(RangeError)
  expect(() => buffer.append(2n ** 63n)).toThrow(RangeError)
  expect(() => buffer.append(256)).toThrow(RangeError)
})

it('grows by doubling', () => {
  const buffer = new ByteBuffer()
  const capacities = new Set()
  for (let i = 0; i < 8192; i++) {
    buffer.append(1)
    capacities.add(buffer.capacity)
  }
  expect([...capacities]).toEqual([512, 1024, 2048, 4096, 8192])
})

it('is made from text in a named encoding, or says why not', () => {
  const encoded = (text, encoding?) => [...ByteBuffer.fromText(text, encoding).bytes()]
  expect([encoded('é'), encoded('é', 'latin1'), encoded('é', 'UTF-16BE'), encoded('ж', 'koi8-r')]).toEqual([
    [195, 169],
    [233],
    [0, 233],
    [214],
  ])
  for (const encoding of ['shift_jis', 'klingon'])
    expect(() => encoded('a', encoding)).toThrow(UnsupportedEncodingError)
  expect(() => encoded('a€', 'iso-8859-1')).toThrow('it has no "€" (at index 1)')
})

it('copies a range to an array or a stream', async () => {
  const buffer = ByteBuffer.fromText('abcd')
  const target = new Uint8Array(3)
  buffer.copyTo(target, 1, 2, 4)
  expect([...target]).toEqual([0, 99, 100])
  expect(() => buffer.copyTo(target)).toThrow(RangeError)
  const written = []
  const stream = new WritableStream({ write: (chunk) => void written.push(...chunk) })
  await buffer.writeTo(stream, 1, 2)
  await buffer.writeTo(stream)
  expect(Buffer.from(written).toString()).toBe('babcd')
})
