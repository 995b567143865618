import { Form, redirect, useActionData, useLoaderData } from 'react-router'
import { api } from '../api.js'

export async function loader() {
  const { signedIn } = await api('/session')
  return signedIn ? api('/note') : redirect('/login')
}

export const action = async ({ request }) => api('/note', 'PUT', Object.fromEntries(await request.formData()))

export function Component() {
  const note = useLoaderData()
  return (
    <>
      <h1>Latest: {note.title}</h1>
      <p>{note.body}</p>
      <Form method="post">
        <input name="title" aria-label="Title" defaultValue={note.title} />
        <textarea name="body" aria-label="Body" defaultValue={note.body} />
        <button>Save</button>
        <p role="status">{useActionData()?.status}</p>
      </Form>
    </>
  )
}
