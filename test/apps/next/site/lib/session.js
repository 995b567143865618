import { createHash } from 'node:crypto'
import { cookies } from 'next/headers'
import { redirect } from 'next/navigation'

const token = () => createHash('sha256').update(process.env.SHOP_PASSWORD).digest('hex')

export async function startSession() {
  ;(await cookies()).set('session', token(), { httpOnly: true, sameSite: 'lax', path: '/' })
}

export async function requireSession() {
  if ((await cookies()).get('session')?.value !== token()) redirect('/login')
}
