import { Form, redirect } from 'react-router'
import { api } from '../api.js'

export async function action({ request }) {
  const { next } = await api('/session', 'POST', Object.fromEntries(await request.formData()))
  return redirect(next)
}

export function Component() {
  return (
    <Form method="post">
      <h1>Sign in to Acme</h1>
      <label>
        User <input name="user" />
      </label>
      <label>
        Password <input name="password" type="password" />
      </label>
      <button>Sign in</button>
    </Form>
  )
}
