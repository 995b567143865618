/** The fenced blocks of one language in a Markdown text, each with the heading that it stands under. */
export function blocksIn(markdown, language) {
  let heading = ''
  return [...markdown.matchAll(/^#+ (.*)$|^```(\w*).*\n([\s\S]*?)^```$/gm)].flatMap(([, title, fence, code]) => {
    heading = title ?? heading
    return fence === language ? [{ heading, code }] : []
  })
}
