import type { TransformPlugin } from '@mdream/js'
import { frontmatterPlugin } from '@mdream/js/plugins'

/** What a head without a title gives. */
const EMPTY = /^(?:---\n\n---)?\n*/
const FRONT_MATTER = /^---\n(?:title: |meta:\n)[\s\S]*?\n---/
/** The converter quotes only a value with a space in it, but YAML reads `@name` or `[draft]` as syntax. */
const UNQUOTED = /^( *\S+: )([^"\p{L}\d\n].*)$/gmu

/** A description could otherwise hold the line that ends the front matter. */
const metaOnOneLine: TransformPlugin = {
  processAttributes({ name, attributes }) {
    if (name === 'meta' && attributes.content) attributes.content = attributes.content.replace(/\s+/g, ' ')
  },
}

export const frontMatterPlugins = (): TransformPlugin[] => [metaOnOneLine, frontmatterPlugin()]

/** For the converter's first output, which has any front matter whole. */
export const tidyStart = (markdown: string): string =>
  markdown.replace(EMPTY, '').replace(FRONT_MATTER, (block) => block.replace(UNQUOTED, '$1"$2"'))
