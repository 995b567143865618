<script setup>
const { slug } = defineProps({ slug: String })
const { data: reviews } = useLazyFetch('/api/reviews', { query: { product: slug } })
</script>

<template>
  <section>
    <h2>What Acme customers say</h2>
    <p v-for="{ id, text, avatar } in reviews" :key="id"><img :src="avatar" alt="" /> {{ text }}</p>
  </section>
</template>
