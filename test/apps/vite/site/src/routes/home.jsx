import hero from '../assets/hero.png'

export default function Home() {
  return (
    <>
      <h1 className="hero">Welcome to Acme</h1>
      <img src={hero} alt="The Acme works" />
    </>
  )
}
