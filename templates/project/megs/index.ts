import { defineRegistry, type Registry } from 'megway'
import { registry as builtIn } from 'megway/megs'
import * as own from './index.ts'

// To add a Meg, write its file and export it here, or run `npx megway new NAME`.

export const registry: Registry = /* @__PURE__ */ defineRegistry(builtIn, own)
