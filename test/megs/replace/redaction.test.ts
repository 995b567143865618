import { html, replace } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { carriedBy, counted, flight, inliners } from '../../support/flight.ts'
import { typed } from '../../support/messages.ts'

const SECRET = 'ACCT-12345678'
const redaction = replace({ onError: 'fail', regex: true, pairs: [['ACCT-\\d{8}', 'hidden']] })
const data = (value) =>
  flight(counted(1, `On ${value}`), `0:["$","p",null,{"className":"account","children":"${value}"}]\n`)
// The server cuts its flight data anywhere, here inside the secret.
const scripts = [data(SECRET).subarray(0, 14), data(SECRET).subarray(14)].map(inliners['Next.js'])
const page = `<p class="account">${SECRET}</p><input value="${SECRET}">${scripts.map((each) => `<script>${each}</script>`).join('')}`

it("removing an element leaves its text in the page's data", async () =>
  expect((await testMeg(html({ select: '.account', remove: true }), { origin: page })).text).toContain(SECRET))

it('a mandatory replace hides it in the page, its data and the API', async () => {
  const { text } = await testMeg(redaction, { origin: page })
  expect(text).not.toMatch(/ACCT|5678/)
  expect(carriedBy(text.split('</script>'))).toEqual(data('hidden'))
  await testMeg(redaction, { origin: typed('text/x-component', data(SECRET)), expect: { body: data('hidden') } })
  await testMeg(redaction, { origin: typed('application/json', `{"a":"${SECRET}"}`), expect: '{"a":"hidden"}' })
})
