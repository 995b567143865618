import { logIn } from '../actions'

export const metadata = { title: 'Sign in' }

export default function Login() {
  return (
    <form action={logIn}>
      <h1>Sign in to Acme</h1>
      <label>
        User <input name="user" />
      </label>
      <label>
        Password <input name="password" type="password" />
      </label>
      <button>Sign in</button>
    </form>
  )
}
