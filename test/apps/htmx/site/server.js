import { randomUUID } from 'node:crypto'
import { readFile, writeFile } from 'node:fs/promises'
import express from 'express'
import products from './data/products.json' with { type: 'json' }
import * as views from './views.js'

const { NOTE_FILE, PORT, SHOP_USER, SHOP_PASSWORD } = process.env
const session = randomUUID()
const find = ({ params }) => products.find(({ slug }) => slug === params.slug)

function page(response, main) {
  const nonce = randomUUID().replaceAll('-', '')
  response.set('content-security-policy', `default-src 'self'; script-src 'self' 'nonce-${nonce}'`)
  response.send(views.layout(main, nonce))
}

const app = express().use(express.urlencoded(), express.static('public')).use('/vendor', express.static('node_modules'))
app.get('/', (_request, response) => page(response, views.home()))
app.get('/products', (_request, response) => page(response, views.list(products)))
app.get('/products/:slug', (request, response) => page(response, views.product(find(request))))
app.get('/products/:slug/reviews', (request, response) => response.send(views.reviews(find(request))))
app.get('/login', (_request, response) => page(response, views.login()))
app.post('/login', ({ body }, response) => {
  if (body.user !== SHOP_USER || body.password !== SHOP_PASSWORD) return response.sendStatus(401)
  response.cookie('session', session, { httpOnly: true, sameSite: 'lax' }).redirect(303, '/notes')
})
app.use('/notes', ({ headers }, response, next) =>
  headers.cookie?.includes(`session=${session}`) ? next() : response.redirect(303, '/login'),
)
app.get('/notes', async (_request, response) => page(response, views.note(JSON.parse(await readFile(NOTE_FILE, 'utf8')))))
app.put('/notes', async ({ body }, response) => {
  await writeFile(NOTE_FILE, JSON.stringify(body))
  response.send(views.note(body, 'Saved at Acme'))
})
app.listen(PORT, '127.0.0.1')
