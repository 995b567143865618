import { readFile } from 'node:fs/promises'

export default defineEventHandler(async (event) => {
  requireSignIn(event)
  return JSON.parse(await readFile(process.env.NOTE_FILE, 'utf8'))
})
