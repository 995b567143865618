import { readFile, writeFile } from 'node:fs/promises'
import { redirect } from '@sveltejs/kit'
import { token } from '../../lib/server/session.js'

const requireSession = (cookies) => cookies.get('session') === token || redirect(303, '/login')

export async function load({ cookies }) {
  requireSession(cookies)
  return { note: JSON.parse(await readFile(process.env.NOTE_FILE, 'utf8')) }
}

export const actions = {
  async save({ request, cookies }) {
    requireSession(cookies)
    const form = await request.formData()
    await writeFile(process.env.NOTE_FILE, JSON.stringify({ title: form.get('title'), body: form.get('body') }))
    return { status: 'Saved at Acme' }
  },
}
