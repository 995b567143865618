import type { EditorEvent } from 'megway'
import { listOf, patternOf } from '../shared/products.ts'
import { FIELDS } from './text/page.ts'

/** Scripts that carry what a page hydrates from, or that render it. */
const HYDRATES = /* @__PURE__ */ patternOf('state', '', /* @__PURE__ */ patternOf('hydratesDocument'))

/** Under `megway dev`: without `scripts`, an application's own rendering brings the old text back. */
export function adviseOnScripts({ advise }: EditorEvent): void {
  const warn = (): void =>
    advise?.(
      `this page's scripts may render its text, and bring the old wording back. Use in = "screen". If the data has to change too, add scripts = true, and leave content-type out of its condition`,
    )
  advise?.html(`script[type=module][src], ${listOf('stateElements')}`, { element: warn })
  advise?.html('script', { text: ({ text }) => HYDRATES.test(text) && warn() })
}

/** Under `megway dev`: source mode edits a form's values like all else. */
export function adviseOnForms({ advise }: EditorEvent, matches: (text: string) => boolean): void {
  const check = (text: string | null): void => {
    if (!text || !matches(text)) return
    advise?.(
      `it changes what a form holds, so saving it changes the origin's data. With in = "text" forms are left alone`,
    )
  }
  advise?.html(FIELDS, { text: ({ text }) => check(text) })
  advise?.html('input[value]:not([type=submit i])', { element: (input) => check(input.getAttribute('value')) })
}
