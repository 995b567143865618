<script>
  import { enhance } from '$app/forms'
</script>

<form method="POST" use:enhance>
  <h1>Sign in to Acme</h1>
  <label>User <input name="user" /></label>
  <label>Password <input name="password" type="password" /></label>
  <button>Sign in</button>
</form>
