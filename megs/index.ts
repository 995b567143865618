import { defineRegistry, type Registry } from 'megway'
import * as megs from './index.ts'

// To add a Meg, write its file and export it here. Rules use it by the name in its definition.
export { headers } from './headers.ts'
export { html } from './html.ts'
export { inject } from './inject.ts'
export { log } from './log.ts'
export { replace } from './replace.ts'
export { respond } from './respond.ts'
export { tag } from './tag.ts'

export const registry: Registry = /* @__PURE__ */ defineRegistry(megs)
