import { lazy, Suspense, useState } from 'react'

const Reviews = lazy(() => import('./Reviews.jsx'))

export default function Details({ slug, maker }) {
  const [open, setOpen] = useState(false)
  return (
    <>
      <p>{maker === 'Acme' ? 'Made by Acme itself' : `Made for Acme by ${maker}`}</p>
      <Suspense>{open ? <Reviews slug={slug} /> : <button onClick={() => setOpen(true)}>Show reviews</button>}</Suspense>
    </>
  )
}
