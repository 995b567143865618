import { defineMeg, type MegEvent, type Template } from 'megway'
import type { HeaderMap } from 'megway/core'
import * as v from 'valibot'
import { headerName, headerValue, optional, table } from './shared/options.ts'

const values = table(headerName, v.union([headerValue, v.array(headerValue)]))

export const headers = /* @__PURE__ */ defineMeg({
  name: 'headers',
  description: 'Removes, sets and adds headers, in that order.',
  options: {
    set: optional(values, 'Headers to set in place of any that are there.'),
    add: optional(values, 'Headers to add. A list adds several.'),
    remove: optional(v.array(headerName), 'Names to remove.'),
    on: optional(v.picklist(['response', 'request']), 'Whose headers.', 'response'),
  },
  example: `[[meg]]
use = "headers"
set = { X-Robots-Tag = "noindex" }
remove = ["Server", "X-Powered-By"]`,

  setup({ set = {}, add = {}, remove = [], on }, setup) {
    const compile = (given: typeof set, replaces: boolean): [string, Template, boolean][] =>
      Object.entries(given).flatMap(([name, list]) =>
        [list]
          .flat()
          .map((value, index): [string, Template, boolean] => [name, setup.template(value), replaces && index === 0]),
      )
    const changes = [...compile(set, true), ...compile(add, false)]
    if (!changes.length && !remove.length) setup.error('it changes nothing: give set, add or remove')

    function edit(event: MegEvent, target: HeaderMap): void {
      // All values first, so that a rule can move a header from one name to another.
      const rendered = changes.map(([header, template]) => template.render(event, { header }))
      for (const name of remove) target.remove(name)
      for (const [index, [name, , replaces]] of changes.entries())
        target[replaces ? 'set' : 'add'](name, rendered[index])
    }

    return on === 'request'
      ? { type: 'requestEditor', changes: 'headers', handle: (event) => edit(event, event.request.headers) }
      : { type: 'editor', changes: 'headers', handle: (event) => edit(event, event.response.headers) }
  },
})
