import { Hono } from 'hono'
import { defineRegistry, megway } from 'megway'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { messages } from '../../megs/messages/messages.ts'

/** Sends each message to an origin that echoes it, and gives what each end received. */
async function converse(options, sent, url = 'https://example.com/live') {
  const seen = { origin: [], client: [] }
  const app = new Hono().use(megway(options)).get('*', () => {
    const [webSocket, server] = Object.values(new WebSocketPair())
    server.accept()
    server.addEventListener('message', ({ data }) => {
      if (data === 'END') return server.close(1000)
      seen.origin.push(data)
      server.send(data)
    })
    return new Response(null, { status: 101, webSocket })
  })
  const { webSocket } = await app.request(url, { headers: { upgrade: 'websocket' } })
  webSocket.accept()
  webSocket.addEventListener('message', ({ data }) => void seen.client.push(data))
  for (const message of [...sent, 'END']) webSocket.send(message)
  await new Promise((resolve) => webSocket.addEventListener('close', resolve))
  return seen
}

it('runs its example', async () => {
  const sent = ['{"type":"debug"}', '{"at":"origin.internal"}', '']
  expect(await converse({ rules: messages.definition.example, registry: defineRegistry({ messages }) }, sent)).toEqual({
    origin: sent,
    client: ['{"at":"example.com"}', ''],
  })
})

it.each([
  ['origin', 'a', 'aa'],
  ['client', 'aa', 'aa'],
  ['both', 'aa', 'aaaa'],
])('edits messages from %s', async (from, origin, client) => {
  expect(await converse({ megs: [messages({ from, pairs: [['a', 'aa']] })] }, ['a'])).toEqual({
    origin: [origin],
    client: [client],
  })
})

it('takes regular expressions, and works behind another', async () => {
  const megs = [
    messages({ regex: true, pairs: [['\\d{12}(\\d{4})', '*$1']] }),
    messages({ ignoreCase: true, drop: ['*0000 X'] }),
  ]
  const { client } = await converse({ megs }, ['é 1111222233334444!', '1111222233330000 x'])
  expect(client).toEqual(['é *4444!'])
})

it("keeps a visitor's text inside a JSON string", async () => {
  const megs = [messages({ pairs: [['NAME', '%{query.name}']] })]
  const { client } = await converse({ megs }, ['{"a":"NAME"}', 'NAME'], '/?name=","admin":"$1')
  expect([JSON.parse(client[0]), client[1]]).toEqual([{ a: '","admin":"$1' }, '","admin":"$1'])
})

it("makes a string of a visitor's text where the JSON has none", async () => {
  const megs = [messages({ pairs: [['null', '%{query.name}']] })]
  expect((await converse({ megs }, ['[null]'], '/?name=1,true')).client).toEqual(['["1,true"]'])
})

it('leaves other responses alone', () => testMeg(messages({ drop: ['page'] }), { origin: 'page', expect: 'page' }))

it('refuses bad options at load', () => {
  expect(() => messages({})).toThrow('changes nothing')
  expect(() => messages({ regex: true, drop: ['('] })).toThrow(/regular expression/i)
})
