import { httpResource } from '@angular/common/http'
import { Component, input } from '@angular/core'

@Component({
  selector: 'app-reviews',
  template: `
    <h2>What Acme customers say</h2>
    @for (review of reviews.value(); track review.id) {
      <p><img [src]="review.avatar" alt="" /> {{ review.text }}</p>
    }
  `,
})
export class Reviews {
  slug = input.required<string>()
  reviews = httpResource<{ id: number; text: string; avatar: string }[]>(() => `/api/reviews?product=${this.slug()}`)
}
