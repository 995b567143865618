<script>
  import { enhance } from '$app/forms'

  let { data, form } = $props()
</script>

<h1>Latest: {data.note.title}</h1>
<p>{data.note.body}</p>
<form method="POST" action="?/save" use:enhance={() => ({ update }) => update({ reset: false })}>
  <input name="title" aria-label="Title" value={data.note.title} />
  <textarea name="body" aria-label="Body" value={data.note.body}></textarea>
  <button>Save</button>
  <p role="status">{form?.status}</p>
</form>
