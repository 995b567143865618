import { NgOptimizedImage } from '@angular/common'
import { Component } from '@angular/core'

@Component({
  selector: 'app-home',
  imports: [NgOptimizedImage],
  template: `
    <h1 class="hero">Welcome to Acme</h1>
    <img ngSrc="/images/anvil.png" width="64" height="48" alt="The Acme works" priority />
  `,
})
export class Home {}
