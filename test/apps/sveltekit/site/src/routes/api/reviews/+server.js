import products from '../../../lib/server/products.json'

export function GET({ url }) {
  return Response.json(products.find(({ slug }) => slug === url.searchParams.get('product'))?.reviews ?? [])
}
