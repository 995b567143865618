import { listOf } from '../../shared/products.ts'
import { SHOWN_ATTRIBUTES } from '../application/keys.ts'
import { BROWSER_CODE } from './browser-code.ts'
import type { ScreenRule, Settings } from './settings.ts'

/** Small code editors draw the text here, under a transparent <textarea> that has to line up with it. */
const BEHIND_A_FIELD = 'pre[aria-hidden=true]'

/** The script for a page with these rules. It is ASCII, and so means the same in any charset. */
export function browserPart(rules: ScreenRule[]): string {
  const editors = [...listOf('fields'), ...listOf('codeViews'), BEHIND_A_FIELD].join()
  const settings: Settings = { rules, attributes: SHOWN_ATTRIBUTES, editors }
  // With `<` escaped too, no replacement can end the element.
  const json = JSON.stringify(settings).replace(
    /[^ -;=-~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
  return `<script>(settings=>{${BROWSER_CODE}})(${json})</script>`
}
