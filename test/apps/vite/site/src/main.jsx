import '@fontsource/lato/latin-400.css'
import { StrictMode } from 'react'
import { createRoot } from 'react-dom/client'
import { createBrowserRouter } from 'react-router'
import { RouterProvider } from 'react-router/dom'
import './index.css'
import Home from './routes/home.jsx'
import Layout from './routes/layout.jsx'

const router = createBrowserRouter([
  {
    path: '/',
    Component: Layout,
    HydrateFallback: () => <p>Loading Acme…</p>,
    children: [
      { index: true, Component: Home },
      { path: 'products', lazy: () => import('./routes/products.jsx') },
      { path: 'products/:slug', lazy: () => import('./routes/product.jsx') },
      { path: 'login', lazy: () => import('./routes/login.jsx') },
      { path: 'notes', lazy: () => import('./routes/notes.jsx') },
    ],
  },
])

createRoot(document.getElementById('root')).render(
  <StrictMode>
    <RouterProvider router={router} />
  </StrictMode>,
)
