import products from '../../../lib/products.json'

export function GET(request) {
  const slug = request.nextUrl.searchParams.get('product')
  return Response.json(products.find((product) => product.slug === slug)?.reviews ?? [])
}
