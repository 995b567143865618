<script setup>
definePageMeta({ middleware: 'auth' })
const { data: note, refresh } = await useFetch('/api/note')
const draft = reactive({ ...note.value })
const status = ref('')

async function save() {
  const answer = await $fetch('/api/note', { method: 'PUT', body: draft })
  await refresh()
  status.value = answer.status
}
</script>

<template>
  <div>
    <h1>Latest: {{ note.title }}</h1>
    <p>{{ note.body }}</p>
    <form @submit.prevent="save">
      <input v-model="draft.title" aria-label="Title" />
      <textarea v-model="draft.body" aria-label="Body" />
      <button>Save</button>
      <p role="status">{{ status }}</p>
    </form>
  </div>
</template>
