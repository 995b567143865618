<script setup>
const count = useState('basket', () => 0)
useHead({ titleTemplate: (title) => (title ? `${title} | Acme Store` : 'Acme Store') })
</script>

<template>
  <nav>
    <img src="/logo.svg" alt="Acme" />
    <NuxtLink to="/">Home</NuxtLink>
    <NuxtLink to="/products">Products</NuxtLink>
    <NuxtLink to="/notes">Notes</NuxtLink>
    <button @click="count++">Acme basket: {{ count }}</button>
  </nav>
  <main>
    <NuxtPage />
  </main>
  <footer>© Acme, since 1949</footer>
</template>
