<script setup>
const { data: products } = await useFetch('/api/products')
useHead({ title: 'Products' })
</script>

<template>
  <ul>
    <li v-for="{ slug, name } in products" :key="slug">
      <NuxtLink :to="`/products/${slug}`">{{ name }}</NuxtLink>
    </li>
  </ul>
</template>
