import localFont from 'next/font/local'
import Image from 'next/image'
import Link from 'next/link'
import Basket from './basket'
import './globals.css'

const lato = localFont({ src: '../node_modules/@fontsource/lato/files/lato-latin-400-normal.woff2' })

export const metadata = {
  title: { default: 'Acme Store', template: '%s | Acme Store' },
  description: 'Anvils and rockets from Acme',
  icons: { icon: '/logo.svg' },
}

export default function RootLayout({ children }) {
  return (
    <html lang="en">
      <body className={lato.className}>
        <nav>
          <Image src="/logo.svg" alt="Acme" width={32} height={32} />
          <Link href="/">Home</Link>
          <Link href="/products">Products</Link>
          <Link href="/notes">Notes</Link>
          <Basket />
        </nav>
        <main>{children}</main>
        <footer>© Acme, since 1949</footer>
      </body>
    </html>
  )
}
