'use client'

import dynamic from 'next/dynamic'
import { useState } from 'react'

const Reviews = dynamic(() => import('./reviews'))

export default function Details({ slug, maker }) {
  const [open, setOpen] = useState(false)
  return (
    <>
      <p>{maker === 'Acme' ? 'Made by Acme itself' : `Made for Acme by ${maker}`}</p>
      {open ? <Reviews slug={slug} /> : <button onClick={() => setOpen(true)}>Show reviews</button>}
    </>
  )
}
