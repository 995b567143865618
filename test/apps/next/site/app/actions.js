'use server'

import { writeFile } from 'node:fs/promises'
import { revalidatePath } from 'next/cache'
import { redirect } from 'next/navigation'
import { requireSession, startSession } from '../lib/session'

export async function logIn(form) {
  if (form.get('user') !== process.env.SHOP_USER || form.get('password') !== process.env.SHOP_PASSWORD) {
    redirect('/login')
  }
  await startSession()
  redirect('/notes')
}

export async function saveNote(_state, form) {
  await requireSession()
  await writeFile(process.env.NOTE_FILE, JSON.stringify({ title: form.get('title'), body: form.get('body') }))
  revalidatePath('/notes')
  return 'Saved at Acme'
}
