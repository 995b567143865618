import { blocksIn, casesIn } from '../../src/testing/cases/parse.ts'

/** The manual's examples: a ```toml block of rules, any ```TYPE files/NAME that they name, and cases as `megway test` reads them. */
export function examplesIn([path, markdown]) {
  const page = path.slice('../../'.length)
  const groups = []
  for (const block of blocksIn(markdown)) {
    const isFile = /^(?:files|rules)\//.test(block.role)
    if (block.language === 'toml' && !isFile && block.text.includes('[[meg]]'))
      groups.push({ rules: block.text, files: {}, blocks: [] })
    else if (isFile) groups.at(-1).files[block.role] = block.text
    // A whole file of cases, shown as its source.
    else groups.at(-1)?.blocks.push(...(block.language === 'markdown' ? blocksIn(block.text) : [block]))
  }
  return groups.map(({ rules, files, blocks }) => {
    const cases = casesIn(blocks, page)
    return { page, rules, files, secrets: cases[0]?.variables ?? {}, cases }
  })
}
