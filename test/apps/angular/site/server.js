import { randomUUID } from 'node:crypto'
import { readFile, writeFile } from 'node:fs/promises'
import express from 'express'
import products from './data/products.json' with { type: 'json' }

const { NOTE_FILE, PORT, SHOP_USER, SHOP_PASSWORD } = process.env
const session = randomUUID()
const find = (slug) => products.find((product) => product.slug === slug)
const isSignedIn = (request) => Boolean(request.headers.cookie?.includes(`session=${session}`))

const app = express().use(express.json())
app.get('/api/products', (_request, response) => response.json(products.map(({ slug, name }) => ({ slug, name }))))
app.get('/api/products/:slug', (request, response) => response.json(find(request.params.slug)))
app.get('/api/reviews', (request, response) => response.json(find(request.query.product)?.reviews ?? []))
app.get('/api/session', (request, response) => response.json({ signedIn: isSignedIn(request) }))
app.post('/api/session', ({ body }, response) => {
  if (body.user !== SHOP_USER || body.password !== SHOP_PASSWORD) return response.sendStatus(401)
  response.cookie('session', session, { httpOnly: true, sameSite: 'lax' }).json({ next: '/notes' })
})
app.use('/api/note', (request, response, next) => (isSignedIn(request) ? next() : response.sendStatus(401)))
app.get('/api/note', async (_request, response) => response.json(JSON.parse(await readFile(NOTE_FILE, 'utf8'))))
app.put('/api/note', async ({ body }, response) => {
  await writeFile(NOTE_FILE, JSON.stringify({ title: body.title, body: body.body }))
  response.json({ status: 'Saved at Acme' })
})
app.use(express.static('dist/browser'))
app.get('/{*path}', (_request, response) => response.sendFile('index.html', { root: 'dist/browser' }))
app.listen(PORT, '127.0.0.1')
