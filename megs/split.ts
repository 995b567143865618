import { defineMeg, type EditorEvent, type RequestEvent } from 'megway'
import * as v from 'valibot'
import { optional, required, table } from './shared/options.ts'

const DAY = 24 * 60 * 60

export const split = /* @__PURE__ */ defineMeg({
  name: 'split',
  description: 'Puts each visitor in a bucket, by weight, and sets a `$key` to its name for later rules.',
  options: {
    key: required(
      v.pipe(v.string(), v.regex(/^[\w-]+$/, 'a key has letters, digits, "-" and "_", and is written without its "$"')),
      'The key to set: `checkout` sets `$checkout`.',
    ),
    buckets: required(
      table(
        v.pipe(v.string(), v.regex(/^[\w.-]+$/, 'a bucket\'s name has letters, digits, ".", "-" and "_"')),
        v.pipe(v.number(), v.finite(), v.minValue(0)),
      ),
      'Weights by name, such as `{ old = 90, new = 10 }`, with any sum. A bucket of weight 0 keeps its visitors and gets no more.',
    ),
    cookie: optional(
      v.pipe(v.string(), v.regex(/^[\w.-]+$/, 'a cookie\'s name has letters, digits, ".", "-" and "_"')),
      "The cookie's name. It is `megway-` and the key unless given.",
    ),
    maxAge: optional(
      v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(400 * DAY)),
      'How long a visitor keeps a bucket, in seconds.',
      30 * DAY,
    ),
  },
  example: `[[meg]]
use = "split"
when = "path=/checkout"
key = "checkout"
buckets = { old = 90, new = 10 }

[[meg]]
use = "rewrite"
when = "$checkout=new"
to = "/checkout-v2"`,

  setup({ key, buckets, cookie = `megway-${key}`, maxAge }, setup) {
    const open = Object.entries(buckets).filter(([, weight]) => weight > 0)
    const total = open.reduce((sum, [, weight]) => sum + weight, 0)
    if (!open.length) setup.error('buckets: at least one needs a weight above 0', 'buckets')
    if (setup.readsResponse)
      setup.error('a bucket is chosen before there is a response: use a field such as "path"', 'when')
    const assigned = Symbol(key)
    const ifBucket = (name: string | undefined): string | undefined =>
      name && Object.hasOwn(buckets, name) ? name : undefined

    function draw(): string {
      let point = Math.random() * total
      for (const [name, weight] of open) {
        point -= weight
        if (point < 0) return name
      }
      return open[0][0]
    }

    function choose(event: RequestEvent): void {
      const chosen = ifBucket(event.field(`$${key}`))
      const remembered = chosen ?? ifBucket(event.field(`cookie.${cookie}`))
      const known = chosen ?? ifBucket(event.page?.peek(`$${key}`)) ?? remembered
      const bucket = known ?? draw()
      event.setKey(key, bucket)
      if (!known) event.data.set(assigned, bucket)
    }

    function remember({ data, field, keepPrivate, response }: EditorEvent): void {
      if (!data.has(assigned)) return
      const secure = field('protocol') === 'https' ? '; Secure' : ''
      response.headers.add(
        'set-cookie',
        `${cookie}=${data.get(assigned)}; Path=/; Max-Age=${maxAge}; SameSite=Lax${secure}`,
      )
      // A stored copy would put every new visitor in the same bucket.
      keepPrivate()
    }

    return [
      { type: 'requestEditor', changes: 'keys', sets: [key], handle: choose },
      { type: 'editor', changes: 'headers', follows: true, last: true, handle: remember },
    ]
  },
})
