import { defineMeg, fill } from 'megway'
import * as v from 'valibot'
import { optional } from '../shared/options.ts'
import { HTML } from '../shared/types.ts'
import { keepThroughHydration } from './hydration.ts'

/** The element that a file goes in, by its extension. */
const ELEMENTS: Record<string, string | undefined> = { js: 'script', mjs: 'script type="module"', css: 'style' }

export const inject = /* @__PURE__ */ defineMeg({
  name: 'inject',
  description: 'Inserts HTML once into each page, even one without head or body tags.',
  options: {
    html: optional(v.string(), 'The markup. It may hold `%{field}`.'),
    file: optional(
      v.string(),
      'A file in `files/`, in place of `html`. A `.js`, `.mjs` or `.css` file is put in its element; any other is markup.',
    ),
    at: optional(v.picklist(['head-start', 'head-end', 'body-start', 'body-end']), 'Where it goes.', 'head-end'),
  },
  example: `[[meg]]
use = "inject"
at = "body-end"
html = '<script src="/analytics.js" defer></script>'`,

  setup({ html, file, at }, setup) {
    if (html === undefined && file === undefined) setup.error('give the markup as "html", or name a "file"', 'use')
    if (html !== undefined && file !== undefined) setup.error('give "html" or "file", not both', 'file')
    const markup = setup.template(file === undefined ? (html ?? '') : setup.file(file))
    const element = ELEMENTS[/\.(\w+)$/.exec(file ?? '')?.[1].toLowerCase() ?? '']
    const [open, close] = element ? [`<${element}>`, `</${element.split(' ')[0]}>`] : ['', '']
    if (close && markup.source.toLowerCase().includes(close.slice(0, -1))) {
      setup.error(`${file} holds "${close}", which would end its element. Write "<\\/" there`, 'file')
    }
    return {
      type: 'editor',
      when: HTML,
      handle(event) {
        const filled = close ? fill([open, ...markup.pieces(event), close], 'html') : markup.render(event, 'html')
        event.body.insert(at, event.trust(filled))
        if (at.endsWith('start') && !event.page)
          keepThroughHydration(event, at === 'head-start' ? 'head' : 'body', filled)
      },
    }
  },
})
