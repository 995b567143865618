import { HttpClient } from '@angular/common/http'
import { Component, inject } from '@angular/core'
import { FormsModule } from '@angular/forms'
import { Router } from '@angular/router'

@Component({
  selector: 'app-login',
  imports: [FormsModule],
  template: `
    <form #form="ngForm" (ngSubmit)="logIn(form.value)">
      <h1>Sign in to Acme</h1>
      <label>User <input name="user" ngModel /></label>
      <label>Password <input name="password" type="password" ngModel /></label>
      <button>Sign in</button>
    </form>
  `,
})
export default class Login {
  private http = inject(HttpClient)
  private router = inject(Router)

  logIn(credentials: object) {
    this.http.post<{ next: string }>('/api/session', credentials).subscribe(({ next }) => this.router.navigateByUrl(next))
  }
}
