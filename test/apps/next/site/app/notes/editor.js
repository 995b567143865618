'use client'

import { useActionState } from 'react'
import { saveNote } from '../actions'

export default function Editor({ note }) {
  const [status, action, pending] = useActionState(saveNote, '')
  return (
    <form action={action}>
      <input name="title" aria-label="Title" defaultValue={note.title} />
      <textarea name="body" aria-label="Body" defaultValue={note.body} />
      <button disabled={pending}>Save</button>
      <p role="status">{status}</p>
    </form>
  )
}
