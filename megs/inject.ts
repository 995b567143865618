import { defineMeg } from 'megway'
import * as v from 'valibot'
import { optional, required } from './shared/options.ts'
import { HTML } from './shared/types.ts'

export const inject = /* @__PURE__ */ defineMeg({
  name: 'inject',
  description: 'Inserts HTML once into each page, even one without head or body tags.',
  options: {
    html: required(v.string(), 'The markup.'),
    at: optional(v.picklist(['head-start', 'head-end', 'body-start', 'body-end']), 'Where it goes.', 'head-end'),
  },
  example: `[[meg]]
use = "inject"
at = "body-end"
html = '<script src="/analytics.js" defer></script>'`,

  setup({ html, at }, setup) {
    const markup = setup.template(html)
    return {
      type: 'editor',
      when: HTML,
      handle: (event) => event.body.insert(at, event.trust(markup.render(event, 'html'))),
    }
  },
})
