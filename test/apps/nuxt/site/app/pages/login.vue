<script setup>
const form = reactive({ user: '', password: '' })

async function logIn() {
  await $fetch('/api/session', { method: 'POST', body: form })
  await navigateTo('/notes')
}
</script>

<template>
  <form @submit.prevent="logIn">
    <h1>Sign in to Acme</h1>
    <label>User <input v-model="form.user" /></label>
    <label>Password <input v-model="form.password" type="password" /></label>
    <button>Sign in</button>
  </form>
</template>
