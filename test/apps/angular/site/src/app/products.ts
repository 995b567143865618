import { httpResource } from '@angular/common/http'
import { Component } from '@angular/core'
import { RouterLink } from '@angular/router'

@Component({
  selector: 'app-products',
  imports: [RouterLink],
  template: `
    <ul>
      @for (product of products.value(); track product.slug) {
        <li><a [routerLink]="['/products', product.slug]">{{ product.name }}</a></li>
      }
    </ul>
  `,
})
export default class Products {
  products = httpResource<{ slug: string; name: string }[]>(() => '/api/products')
}
