import { writeFile } from 'node:fs/promises'

export default defineEventHandler(async (event) => {
  requireSignIn(event)
  const { title, body } = await readBody(event)
  await writeFile(process.env.NOTE_FILE, JSON.stringify({ title, body }))
  return { status: 'Saved at Acme' }
})
