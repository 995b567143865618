import { expect, it } from 'vitest'
import { invalidate, recheck } from '../../../megs/cache/invalidation.ts'
import { keyOf, openCache, readRecord } from '../../../megs/cache/records.ts'
import { Slot } from '../../../megs/cache/store.ts'

const head = { status: 200, headers: new Headers(), policy: { bornAt: Date.now(), lifetime: 600, withheld: [] } }

async function store(url, text) {
  const slot = new Slot(url, '', () => [])
  await slot.find()
  expect(await slot.save(head, new Blob([text]))).toBe(true)
}

const newUrl = () => `https://example.com/${crypto.randomUUID()}`
const asOthersSee = async (url) => (await readRecord(await openCache(), await keyOf(url))).entry

it('is not undone by a write that was already under way', async () => {
  const url = newUrl()
  await store(url, 'old')
  const [cache, key] = [await openCache(), await keyOf(url)]
  const underWay = await cache.match(key)
  const index = await invalidate(url)
  await cache.put(key, underWay)

  expect(await new Slot(url, '', () => []).find()).toBeUndefined()
  expect(await asOthersSee(url)).toBeDefined()
  await recheck(url, index)
  expect(await asOthersSee(url)).toBeUndefined()
})

it('leaves what has been stored since', async () => {
  const url = newUrl()
  const index = await invalidate(url)
  await store(url, 'new')
  await recheck(url, index)
  expect(await new Response((await asOthersSee(url)).body).text()).toBe('new')
})
