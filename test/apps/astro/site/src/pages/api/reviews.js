import products from '../../lib/products.json'

export function GET({ url }) {
  return Response.json(products.find(({ slug }) => slug === url.searchParams.get('product'))?.reviews ?? [])
}
