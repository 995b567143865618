import { useState } from 'react'
import { NavLink, Outlet, ScrollRestoration } from 'react-router'

export default function Layout() {
  const [count, setCount] = useState(0)
  return (
    <>
      <nav>
        <img src="/logo.svg" alt="Acme" />
        <NavLink to="/">Home</NavLink>
        <NavLink to="/products">Products</NavLink>
        <NavLink to="/notes">Notes</NavLink>
        <button onClick={() => setCount(count + 1)}>Acme basket: {count}</button>
      </nav>
      <main>
        <Outlet />
      </main>
      <footer>© Acme, since 1949</footer>
      <ScrollRestoration />
    </>
  )
}
