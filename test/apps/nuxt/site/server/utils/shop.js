import { randomUUID } from 'node:crypto'
import products from '../data/products.json'

const token = randomUUID()

export const listProducts = () => products.map(({ slug, name }) => ({ slug, name }))
export const findProduct = (slug) => products.find((product) => product.slug === slug)

export const signIn = (event) => setCookie(event, 'session', token, { httpOnly: true, sameSite: 'lax' })
export const isSignedIn = (event) => getCookie(event, 'session') === token

export function requireSignIn(event) {
  if (!isSignedIn(event)) throw createError({ statusCode: 401 })
}
