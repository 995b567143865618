import Image from 'next/image'
import hero from './hero.png'

export default function Home() {
  return (
    <>
      <h1 className="hero">Welcome to Acme</h1>
      <Image src={hero} alt="The Acme works" preload />
    </>
  )
}
