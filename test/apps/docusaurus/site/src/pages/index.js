import useDocusaurusContext from '@docusaurus/useDocusaurusContext'
import Layout from '@theme/Layout'

export default function Home() {
  const { siteConfig } = useDocusaurusContext()
  return (
    <Layout>
      <header className="hero">
        <h1>Welcome to Acme</h1>
        <p>{siteConfig.tagline}</p>
      </header>
    </Layout>
  )
}
