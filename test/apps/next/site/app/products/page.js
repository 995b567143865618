import Link from 'next/link'
import products from '../../lib/products.json'

export const metadata = { title: 'Products' }

export default function Products() {
  return (
    <ul>
      {products.map(({ slug, name }) => (
        <li key={slug}>
          <Link href={`/products/${slug}`}>{name}</Link>
        </li>
      ))}
    </ul>
  )
}
