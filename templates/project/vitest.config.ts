import { cloudflareTest } from '@cloudflare/vitest-plugin'
import { defineConfig } from 'vitest/config'

// Tests run on workerd, the runtime that Cloudflare uses.
export default defineConfig({
  plugins: [
    cloudflareTest({
      miniflare: { compatibilityDate: '2026-12-01', modulesRules: [{ type: 'Data', include: ['**/*.toml'] }] },
    }),
  ],
})
