import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { editor } from '../support/megs.ts'

const open = (jobs) => (chunk, last) => (last ? `${chunk}[${jobs}]` : chunk)
const sharing = (job, onError = 'fail') => editor(job, ({ body }) => body.sharedText(open, job), { onError })
const other = editor('other', ({ body }) => body.text((chunk) => chunk))

it.each([
  ['neighbours share a step', [sharing('a'), sharing('b'), sharing('c')], 'x[a,b,c]'],
  ['another step parts them', [sharing('a'), other, sharing('b')], 'x[a][b]'],
  ['one that may be skipped runs alone', [sharing('a'), sharing('b', 'skip'), sharing('c')], 'x[a][b][c]'],
])('%s', async (_, megs, expected) => {
  const { text } = await testMeg(megs, { origin: { headers: { 'content-type': 'text/plain' }, body: 'x' } })
  expect(text).toBe(expected)
})
