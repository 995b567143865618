import products from '../../lib/server/products.json'

export const load = () => ({ products: products.map(({ slug, name }) => ({ slug, name })) })
