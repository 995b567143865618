import { useEffect, useState } from 'react'

export default function Reviews({ slug }) {
  const [reviews, setReviews] = useState([])
  useEffect(() => {
    fetch(`/api/reviews?product=${slug}`)
      .then((response) => response.json())
      .then(setReviews)
  }, [slug])
  return (
    <section>
      <h2>What Acme customers say</h2>
      {reviews.map(({ id, text, avatar }) => (
        <p key={id}>
          <img src={avatar} alt="" /> {text}
        </p>
      ))}
    </section>
  )
}
