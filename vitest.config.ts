import { fileURLToPath } from 'node:url'
import { cloudflareTest } from '@cloudflare/vitest-plugin'
import { defineConfig } from 'vitest/config'

const source = (path: string) => fileURLToPath(new URL(path, import.meta.url))

const alias = [
  { find: /^megway$/, replacement: source('src/index.ts') },
  { find: /^megway\/megs$/, replacement: source('megs/index.ts') },
  { find: /^megway\/(core|testing)$/, replacement: source('src/$1/index.ts') },
]

const project = (name: string, include: string[], plugins: ReturnType<typeof cloudflareTest>[] = []) => ({
  plugins,
  resolve: { alias },
  test: { name, include, testTimeout: 60_000, hookTimeout: 60_000, isolate: false },
})

const workerd = cloudflareTest({
  miniflare: {
    compatibilityDate: '2026-12-01',
    kvNamespaces: ['KV'],
    r2Buckets: ['BUCKET'],
    analyticsEngineDatasets: { ANALYTICS: { dataset: 'megway' } },
    ratelimits: { LIMITER: { namespace_id: '1001', simple: { limit: 3, period: 60 } } },
    images: { binding: 'IMAGES' },
  },
})

export default defineConfig({
  test: {
    globalSetup: 'test/support/temporary-folder.ts',
    silent: 'passed-only',
    projects: [
      project('node', ['test/{core,rules}/**/*.test.ts']),
      project('workerd', ['test/{body,docs,engine,megs,testing}/**/*.test.ts'], [workerd]),
      project('fuzz', ['test/fuzz/**/*.test.ts']),
      project('e2e', ['test/e2e/**/*.test.ts']),
      project('corpora', ['test/corpora/**/*.test.ts']),
      project('browser', ['test/browser/**/*.test.ts']),
      {
        test: {
          name: 'apps',
          include: ['test/apps/*.test.ts'],
          testTimeout: 600_000,
          // A first run installs and builds each application, and apt takes one caller at a time.
          hookTimeout: 1_800_000,
          fileParallelism: false,
          // The applications have races of their own, which should not fail an unrelated change.
          retry: process.env.CI ? 1 : 0,
        },
      },
      {
        resolve: { alias },
        test: {
          name: 'firefox',
          include: ['test/browser/*.test.ts', 'test/apps/apps.test.ts'],
          // Two of these are about Chromium itself, and the inspector's has to emulate a colour scheme.
          exclude: ['test/browser/{crawl,safari,inspector}.test.ts'],
          env: { MEGWAY_BROWSER: 'firefox' },
          testTimeout: 600_000,
          hookTimeout: 1_800_000,
          fileParallelism: false,
        },
      },
      {
        test: {
          name: 'more-apps',
          include: ['test/more-apps/*.test.ts'],
          testTimeout: 600_000,
          hookTimeout: 1_800_000,
        },
      },
      {
        test: {
          name: 'clients',
          include: ['test/clients/*.test.ts'],
          testTimeout: 120_000,
          hookTimeout: 1_800_000,
          fileParallelism: false,
        },
      },
      project('package', ['test/package/**/*.test.ts']),
    ],
  },
})
