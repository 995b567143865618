<script setup>
const { data: product } = await useFetch(`/api/products/${useRoute().params.slug}`)
const open = ref(false)
useHead({ title: product.value.name })
</script>

<template>
  <article>
    <h1>{{ product.name }}</h1>
    <img :src="product.image" :alt="product.name" />
    <p>{{ product.story }}</p>
    <p v-if="product.maker === 'Acme'">Made by Acme itself</p>
    <p v-else>Made for Acme by {{ product.maker }}</p>
    <LazyProductReviews v-if="open" :slug="product.slug" />
    <button v-else @click="open = true">Show reviews</button>
  </article>
</template>

<style scoped>
article {
  background: url("~/assets/hero.png") no-repeat top right;
}
</style>
