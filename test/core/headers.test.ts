import fc from 'fast-check'
import {
  Cookie,
  HeaderField,
  HttpRequestHeader,
  HttpResponseHeader,
  MalformedHeaderError,
  MimeHeader,
  SetCookie,
  splitHeaderValue,
} from 'megway/core'
import { describe, expect, it } from 'vitest'

describe('MimeHeader', () => {
  it('parses folded lines and bare LF, and stops at the empty line', () => {
    const header = new MimeHeader(Buffer.from('A: 1\nLong: x\n\t y\r\na:2\n\nBody: no'))
    expect([...header]).toEqual([
      ['A', '1'],
      ['Long', 'x y'],
      ['a', '2'],
    ])
    expect([header.get('a'), header.getAll('A'), header.keys(), header.has('body')]).toEqual([
      '1',
      ['1', '2'],
      ['A', 'Long'],
      false,
    ])
    expect([header.raw('a'), header.raw('long'), header.raw('none')]).toEqual([['1', '2'], 'x y', undefined])
  })

  it('sets in place, adds at the end, and clones apart', () => {
    const header = new MimeHeader('A: 1\r\nB: 2\r\na: 3\r\n')
    const copy = header.clone()
    header.set('a', '4')
    header.add('b', '5')
    expect(`${header}`).toBe('a: 4\r\nB: 2\r\nb: 5\r\n\r\n')
    expect([header.remove('B'), header.remove('B'), copy.getAll('b')]).toEqual([true, false, ['2']])
  })

  it.each([
    ['A: 1\r\nno colon', 2],
    [' folded', 1],
    ['A: 1\nB: 2\nbad name: 3', 3],
    ['A: 1\rB: 2', 1],
    ['A: 1\n \0', 2],
  ])('names the bad line in %j', (text, line) => {
    expect(() => new MimeHeader(text)).toThrow(expect.objectContaining({ name: 'MalformedHeaderError', line }))
  })

  it.each(['\r', '\n', '\0'])('refuses %j in a name or a value', (char) => {
    expect(() => new MimeHeader().set('a', `x${char}y`)).toThrow(MalformedHeaderError)
    expect(() => new MimeHeader().add(`a${char}`, 'x')).toThrow(MalformedHeaderError)
  })

  it('limits the block, not what follows it', () => {
    expect(() => new MimeHeader(`A: ${'x'.repeat(131_072)}`)).toThrow('a header block (128 KB)')
    expect(new MimeHeader(`A: 1\n\n${'x'.repeat(200_000)}`).get('a')).toBe('1')
  })

  it('writes back bytes that are not UTF-8', () => {
    const bytes = Buffer.from('A: caf\xe9\r\n\r\n', 'latin1')
    expect([new MimeHeader(bytes).get('a'), Buffer.from(new MimeHeader(bytes).clone().toBytes())]).toEqual([
      'café',
      bytes,
    ])
  })

  it('gives parsed fields as copies', () => {
    const header = new MimeHeader('Type: text/html; Charset="a;b"\nAccept: a/b;q=1, "c,d"\nAccept: e/f')
    const field = header.field('type')
    field.setParameter('charset', 'utf-8')
    expect(header.field('type').getParameter('CHARSET')).toBe('a;b')
    header.set('type', field)
    expect(header.get('type')).toBe('text/html; charset=utf-8')
    expect(header.fields('accept')).toHaveLength(2)
    expect(header.splitFields('accept').map(({ value }) => value)).toEqual(['a/b', '"c,d"', 'e/f'])
    expect(splitHeaderValue('<a,b>; t="c\\",d", , e')).toEqual(['<a,b>; t="c\\",d"', 'e'])
  })

  it('round-trips any fields through text and bytes', () => {
    const value = fc.string({ unit: 'grapheme' }).map((text) => text.replace(/[\r\n\0]/g, '').trim())
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.stringMatching(/^[\w!#-]+$/), value)), (entries) => {
        const header = new MimeHeader(entries)
        expect([...new MimeHeader(`${header}`)]).toEqual(entries)
        expect([...new MimeHeader(header.toBytes())]).toEqual(entries)
      }),
      { seed: 1, numRuns: 300 },
    )
  })
})

describe('HeaderField', () => {
  it.each([
    ['a; f="x \\"y\\""', 'x "y"'],
    ['a; f="C:\\dir\\x.doc"', 'C:\\dir\\x.doc'],
    ["a; f=plain; f*=UTF-8'en'%E2%82%AC%20x", '€ x'],
    ["a; f*=iso-8859-1''%A3", '£'],
    ['a; f*1*=%82%AC; f*0*=utf-8\'\'%E2; f*2=" %41"', '€ %41'],
    ['a; f*0="x"; f*1=y', 'xy'],
  ])('reads the parameter of %s', (text, value) => expect(new HeaderField(text).getParameter('f')).toBe(value))

  it('round-trips any parameter', () => {
    fc.assert(
      fc.property(fc.string({ unit: fc.constantFrom(...'a "\\;,=<%\'é😀\t') }), (value) => {
        const field = new HeaderField('v; gone=1')
        field.setParameter('p', value)
        field.removeParameter('GONE')
        expect([...new HeaderField(`${field}`).parameters]).toEqual([['p', value]])
      }),
      { seed: 2, numRuns: 500 },
    )
  })
})

describe('HTTP headers', () => {
  it('parses, changes and writes a request', () => {
    const header = new HttpRequestHeader('POST /a?b HTTP/1.0\nHost: x\n\n')
    header.stamp()
    const copy = header.clone()
    Object.assign(copy, { method: 'PUT', target: '/c', version: 'HTTP/1.1' })
    expect([header.method, header.target, header.version, copy.stamped, new HttpRequestHeader().stamped]).toEqual([
      'POST',
      '/a?b',
      'HTTP/1.0',
      true,
      false,
    ])
    expect([`${copy}`, `${copy.toMimeHeader()}`]).toEqual(['PUT /c HTTP/1.1\r\nHost: x\r\n\r\n', 'Host: x\r\n\r\n'])
    expect(() => Object.assign(copy, { target: '/a b\r\nX: y' })).toThrow(MalformedHeaderError)
  })

  it('parses, changes and writes a response', () => {
    const header = new HttpResponseHeader(Buffer.from('HTTP/1.1 404 Not Found\r\nA: 1\r\n\r\n'))
    expect([header.status, header.reason, header.firstLine]).toEqual([404, 'Not Found', 'HTTP/1.1 404 Not Found'])
    Object.assign(header, { status: 204, reason: '' })
    expect(Buffer.from(header.toBytes()).toString()).toBe('HTTP/1.1 204 \r\nA: 1\r\n\r\n')
    expect(`${new HttpResponseHeader(new MimeHeader('A: 1'))}`).toBe('HTTP/1.1 200 OK\r\nA: 1\r\n\r\n')
    expect(() => new HttpResponseHeader('200 OK\r\n')).toThrow('line 1')
    expect(() => new HttpResponseHeader('HTTP/1.1 200\r\nbad')).toThrow('line 2')
  })
})

describe('cookies', () => {
  it('leaves untouched cookies as they were', () => {
    const cookie = new Cookie('a="x y";b = %zz ; bare; c=1; c=2; d=e=f')
    expect([cookie.get('b'), cookie.getAll('c'), cookie.get('d'), cookie.get('A')]).toEqual([
      '%zz',
      ['1', '2'],
      'e=f',
      undefined,
    ])
    cookie.set('c', '3')
    cookie.remove('d')
    cookie.set('n', '4')
    expect(`${cookie}`).toBe('a="x y";b = %zz ; bare; c=3; n=4')
    expect(() => cookie.set('n', '1; admin=1')).toThrow(MalformedHeaderError)
  })

  it('leaves untouched and unknown attributes as they were', () => {
    const cookie = new SetCookie(
      'id=1;PATH=/a; Odd = thing; expires=Wed, 09-Dec-09 16:27:23 GMT; domain=.A.test; HttpOnly',
    )
    expect(cookie).toMatchObject({
      name: 'id',
      path: '/a',
      domain: 'a.test',
      expires: new Date('2009-12-09T16:27:23Z'),
      httpOnly: true,
      secure: false,
    })
    Object.assign(cookie, { value: '2', domain: 'b.test', httpOnly: false, secure: true, maxAge: 60, sameSite: 'Lax' })
    expect(`${cookie}`).toBe(
      'id=2;PATH=/a; Odd = thing; expires=Wed, 09-Dec-09 16:27:23 GMT; Domain=b.test; Secure; Max-Age=60; SameSite=Lax',
    )
    expect(() => Object.assign(cookie, { path: '/; Domain=x' })).toThrow(MalformedHeaderError)
  })
})
