import { fail, redirect } from '@sveltejs/kit'
import { token } from '../../lib/server/session.js'

export const actions = {
  async default({ request, cookies }) {
    const form = await request.formData()
    if (form.get('user') !== process.env.SHOP_USER || form.get('password') !== process.env.SHOP_PASSWORD) return fail(401)
    cookies.set('session', token, { path: '/' })
    redirect(303, '/notes')
  },
}
