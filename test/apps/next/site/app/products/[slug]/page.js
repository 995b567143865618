import Image from 'next/image'
import { notFound } from 'next/navigation'
import products from '../../../lib/products.json'
import Details from './details'

const find = async (params) => {
  const { slug } = await params
  return products.find((product) => product.slug === slug) ?? notFound()
}

export async function generateMetadata({ params }) {
  return { title: (await find(params)).name }
}

export default async function Product({ params }) {
  const { slug, name, maker, image, story } = await find(params)
  return (
    <article>
      <h1>{name}</h1>
      <Image src={image} alt={name} width={64} height={48} />
      <p>{story}</p>
      <Details slug={slug} maker={maker} />
    </article>
  )
}
