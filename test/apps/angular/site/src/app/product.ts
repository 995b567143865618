import { httpResource } from '@angular/common/http'
import { Component, input } from '@angular/core'
import { Reviews } from './reviews'

@Component({
  selector: 'app-product',
  imports: [Reviews],
  styles: 'article { background: url("/images/anvil.png?corner") no-repeat top right; }',
  template: `
    @if (product.value(); as product) {
      <article>
        <h1>{{ product.name }}</h1>
        <img [src]="product.image" [alt]="product.name" />
        <p>{{ product.story }}</p>
        <p>{{ product.maker === 'Acme' ? 'Made by Acme itself' : 'Made for Acme by ' + product.maker }}</p>
        @defer (on interaction) {
          <app-reviews [slug]="slug()" />
        } @placeholder {
          <button>Show reviews</button>
        }
      </article>
    }
  `,
})
export default class Product {
  slug = input.required<string>()
  product = httpResource<Record<'name' | 'image' | 'story' | 'maker', string>>(() => `/api/products/${this.slug()}`)
}
