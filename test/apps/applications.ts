import { angular } from './angular/app.ts'
import { astro } from './astro/app.ts'
import { django } from './django/app.ts'
import { docusaurus } from './docusaurus/app.ts'
import { htmx } from './htmx/app.ts'
import { mediawiki } from './mediawiki/app.ts'
import { next } from './next/app.ts'
import { nuxt } from './nuxt/app.ts'
import { redmine } from './redmine/app.ts'
import { sveltekit } from './sveltekit/app.ts'
import { vite } from './vite/app.ts'
import { wordpress } from './wordpress/app.ts'

export const APPLICATIONS = [
  wordpress,
  next,
  vite,
  nuxt,
  django,
  sveltekit,
  angular,
  docusaurus,
  mediawiki,
  astro,
  redmine,
  htmx,
]
