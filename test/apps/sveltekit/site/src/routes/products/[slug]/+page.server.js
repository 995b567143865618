import { error } from '@sveltejs/kit'
import products from '../../../lib/server/products.json'

export const load = ({ params }) => ({ product: products.find(({ slug }) => slug === params.slug) ?? error(404) })
