import { expect, it } from 'vitest'
import { serving } from '../support/origin.ts'
import { FOO, useProxy } from '../support/proxy.ts'

const proxy = useProxy({ cached: `megs: [cache(), ${FOO}, log()]` }, { setup: "import { cache } from 'megway/megs'" })

it('counts the edits on a miss, and the answer on a hit', async () => {
  proxy.origin.handler = serving('foo foo', { 'cache-control': 'max-age=60' })
  const counts = () => proxy.worker.lines('exchange').map(({ changed }) => changed)
  await proxy.get('cached')
  await proxy.get('cached')
  await expect.poll(counts).toEqual([{ cache: 0, replace: 2 }, { cache: 1 }])
})
