import { blocksIn as allBlocksIn } from '../../src/testing/cases/parse.ts'

/** The fenced blocks of one language in a Markdown text, each with the heading that it stands under. */
export const blocksIn = (markdown, wanted) =>
  allBlocksIn(markdown).flatMap(({ language, heading, text }) =>
    language === wanted ? [{ heading: heading.text, code: `${text}\n` }] : [],
  )
