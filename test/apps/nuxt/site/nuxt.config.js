export default defineNuxtConfig({
  compatibilityDate: '2026-12-01',
  telemetry: false,
  devtools: { enabled: false },
  css: ['@fontsource/lato/latin-400.css', '~/assets/main.css'],
  app: { head: { htmlAttrs: { lang: 'en' }, link: [{ rel: 'icon', href: '/logo.svg' }] } },
  routeRules: { '/products': { prerender: true } },
})
