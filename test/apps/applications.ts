import { django } from './django/app.ts'
import { next } from './next/app.ts'
import { nuxt } from './nuxt/app.ts'
import { vite } from './vite/app.ts'
import { wordpress } from './wordpress/app.ts'

export const APPLICATIONS = [wordpress, next, vite, nuxt, django]
