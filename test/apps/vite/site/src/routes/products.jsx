import { Link, useLoaderData } from 'react-router'
import { api } from '../api.js'

export const loader = () => api('/products')

export function Component() {
  return (
    <ul>
      {useLoaderData().map(({ slug, name }) => (
        <li key={slug}>
          <Link to={`/products/${slug}`}>{name}</Link>
        </li>
      ))}
    </ul>
  )
}
