import { lazy, Suspense, useState } from 'react'
import { useLoaderData } from 'react-router'
import { api } from '../api.js'
import './product.css'

const Reviews = lazy(() => import('../reviews.jsx'))

export const loader = ({ params }) => api(`/products/${params.slug}`)

export function Component() {
  const { slug, name, maker, image, story } = useLoaderData()
  const [open, setOpen] = useState(false)
  return (
    <article>
      <title>{`${name} | Acme Store`}</title>
      <h1>{name}</h1>
      <img src={image} alt={name} />
      <p>{story}</p>
      <p>{maker === 'Acme' ? 'Made by Acme itself' : `Made for Acme by ${maker}`}</p>
      <Suspense>{open ? <Reviews slug={slug} /> : <button onClick={() => setOpen(true)}>Show reviews</button>}</Suspense>
    </article>
  )
}
