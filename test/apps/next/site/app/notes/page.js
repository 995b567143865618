import { readFile } from 'node:fs/promises'
import { requireSession } from '../../lib/session'
import Editor from './editor'

export const metadata = { title: 'Notes' }

export default async function Notes() {
  await requireSession()
  const note = JSON.parse(await readFile(process.env.NOTE_FILE, 'utf8'))
  return (
    <>
      <h1>Latest: {note.title}</h1>
      <p>{note.body}</p>
      <Editor note={note} />
    </>
  )
}
