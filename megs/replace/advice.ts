import type { EditorEvent } from 'megway'

/** Scripts that carry what a page hydrates from, or that render it. */
const HYDRATES =
  /__next_f|__FLIGHT_DATA|__NUXT|__reactRouter|__remix|__sveltekit|__(?:INITIAL|PRELOADED|APOLLO)_STATE__|\$_TSR|_\$HY/
const DATA =
  'script#__NEXT_DATA__, script#__NUXT_DATA__, script#ng-state, script[type="qwik/json"], script[type=module][src], astro-island, [data-page], [data-reactroot]'

/** Under `megway dev`: without `scripts`, an application's own rendering brings the old text back. */
export function adviseOnScripts({ body, advise }: EditorEvent): void {
  const warn = (): void =>
    advise?.(
      `this page's scripts may render its text, and bring the old wording back. Add scripts = true, and leave content-type out of its condition`,
    )
  body.html(DATA, { element: warn })
  body.html('script', { text: ({ text }) => HYDRATES.test(text) && warn() })
}

/** Under `megway dev`: source mode edits a form's values like all else. */
export function adviseOnForms({ body, advise }: EditorEvent, matches: (text: string) => boolean): void {
  const check = (text: string | null): void => {
    if (!text || !matches(text)) return
    advise?.(
      `it changes what a form holds, so saving it changes the origin's data. With in = "text" forms are left alone`,
    )
  }
  body.html('textarea, [contenteditable]', { text: ({ text }) => check(text) })
  body.html('input[value]:not([type=submit i])', { element: (input) => check(input.getAttribute('value')) })
}
