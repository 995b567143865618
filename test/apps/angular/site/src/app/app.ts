import { Component, signal } from '@angular/core'
import { RouterLink, RouterOutlet } from '@angular/router'

@Component({
  selector: 'app-root',
  imports: [RouterLink, RouterOutlet],
  template: `
    <nav>
      <img src="logo.svg" alt="Acme" />
      <a routerLink="/">Home</a>
      <a routerLink="/products">Products</a>
      <a routerLink="/notes">Notes</a>
      <button (click)="count.set(count() + 1)">Acme basket: {{ count() }}</button>
    </nav>
    <main><router-outlet /></main>
    <footer>© Acme, since 1949</footer>
  `,
})
export class App {
  count = signal(0)
}
