import { defineMeg } from 'megway'
import type { HeaderField } from 'megway/core'
import * as v from 'valibot'
import { optional } from '../shared/options.ts'
import { HTML } from '../shared/types.ts'

export const markdown = /* @__PURE__ */ defineMeg({
  name: 'markdown',
  description: 'Serves an HTML page as Markdown to a client that prefers `text/markdown`.',
  options: {
    remove: optional(v.array(v.string()), 'CSS selectors for what to leave out, such as `nav`.'),
    frontMatter: optional(v.boolean(), "Start with the page's title and description as YAML.", true),
  },
  example: `[[meg]]
use = "markdown"
remove = ["nav", "footer"]`,

  setup({ remove = [], frontMatter }, setup) {
    const selectors = remove.map((selector) => setup.selector(selector))
    return {
      type: 'editor',
      last: true,
      when: `${HTML} & request.accept~*text/markdown*`,
      async handle({ page, request, response, body, reject }) {
        if (page) reject('it is a fragment, and is converted with its page')
        if (!prefersMarkdown(request.headers.splitFields('accept'))) reject('the client prefers HTML')
        // Evaluated at first use, to keep it out of the Worker's start-up time.
        const { markdownStep } = await import('./convert.ts')
        for (const selector of selectors)
          body.html(selector, { element: (element) => element.remove() }, { newPass: selector === selectors[0] })
        // A text step has the engine turn any declared encoding into UTF-8.
        body.text((text) => text)
        const convert = markdownStep(frontMatter)
        const htmlType = response.headers.get('content-type') ?? 'text/html'
        body.bytes((chunk, last) =>
          convert(chunk, last).catch((error) => {
            // The engine may skip the step and send the page as it is. Once the headers have gone, it breaks off.
            response.headers.set('content-type', htmlType)
            throw error
          }),
        )
        response.headers.set('content-type', 'text/markdown; charset=utf-8')
      },
    }
  },
})

/** RFC 9110, section 12.5.1: the most specific range gives a type its quality. */
function prefersMarkdown(ranges: HeaderField[]): boolean {
  const find = (type: string): HeaderField | undefined => ranges.find(({ value }) => value.toLowerCase() === type)
  const quality = (range: HeaderField | undefined): number => (range ? Number(range.getParameter('q') ?? 1) || 0 : 0)
  const markdown = find('text/markdown')
  const html = find('text/html')
  if (!markdown || quality(markdown) <= 0) return false
  const lead = quality(markdown) - quality(html ?? find('text/*') ?? find('*/*'))
  return lead > 0 || (lead === 0 && (!html || ranges.indexOf(markdown) < ranges.indexOf(html)))
}
