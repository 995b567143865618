<script>
  import '@fontsource/lato/latin-400.css'
  import '../app.css'
  import { page } from '$app/state'

  let { children } = $props()
  let count = $state(0)
</script>

<svelte:head>
  <title>{page.data.product?.name ?? 'Home'} | Acme Store</title>
</svelte:head>

<nav>
  <img src="/logo.svg" alt="Acme" />
  <a href="/">Home</a>
  <a href="/products">Products</a>
  <a href="/notes">Notes</a>
  <button onclick={() => count++}>Acme basket: {count}</button>
</nav>
<main>{@render children()}</main>
<footer>© Acme, since 1949</footer>
