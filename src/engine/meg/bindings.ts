import type { MegContext } from './events.ts'

export interface Bindings {
  secret: string
  kv: KVNamespace
  r2: R2Bucket
  service: Fetcher
  rateLimit: RateLimit
  images: ImagesBinding
  analytics: AnalyticsEngineDataset
}

export type BindingKind = keyof Bindings

const declarations: Record<Exclude<BindingKind, 'secret'>, string> = {
  kv: '[[kv_namespaces]]\nbinding = "NAME"',
  r2: '[[r2_buckets]]\nbinding = "NAME"\nbucket_name = "my-bucket"',
  service: '[[services]]\nbinding = "NAME"\nservice = "my-worker"',
  rateLimit: '[[ratelimits]]\nname = "NAME"\nnamespace_id = "1001"\nsimple = { limit = 100, period = 60 }',
  images: '[images]\nbinding = "NAME"',
  analytics: '[[analytics_engine_datasets]]\nbinding = "NAME"\ndataset = "megway"',
}

/** What wrangler.toml needs for a binding. */
export function declarationOf(kind: Exclude<BindingKind, 'secret'>, name: string): string {
  return declarations[kind].replace('NAME', name)
}

export function describeMissing(kind: BindingKind, name: string): string {
  if (kind !== 'secret') {
    return `the binding ${name} is missing. Add to wrangler.toml:\n${declarationOf(kind, name)}`
  }
  return `the secret ${name} is missing. Run "wrangler secret put ${name}", and for local runs add ${name}=... to .dev.vars beside wrangler.toml`
}

export function getBinding<Kind extends BindingKind>({ env }: MegContext, kind: Kind, name: string): Bindings[Kind] {
  const binding = env[name]
  if (!binding || (typeof binding === 'string') !== (kind === 'secret')) throw new Error(describeMissing(kind, name))
  return binding as Bindings[Kind]
}
