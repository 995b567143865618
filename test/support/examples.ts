// Reads the manual's examples. After a ```toml block of rules may come, in this order:
//   ```TYPE files/NAME  a file that the rules name
//   ```ini .dev.vars    secrets, as NAME=value lines
//   ```http request     what the visitor asks for; GET / if there is none
//   ```http upstream    what the origin must be asked for
//   ```http origin      what the origin answers; several are given in turn, and the last is repeated
//   ```http result      what the visitor must get. It ends a case, and another may follow.
// A message is a body alone (HTML), or a start line, headers, an empty line and a body. In what is checked, a
// header that is not shown is not compared, nor is a missing body, and "…" stands for any text.

function parseMessage(text) {
  if (!/^(?:HTTP\/1\.1 \d|[A-Z]+ (?:\/|http))/.test(text)) return { headers: [], body: text }
  const [, start, lines, body] = /^(.*)((?:\n.+)*)(?:\n\n([\s\S]*))?$/.exec(text)
  const [first, second] = start.split(' ')
  const headers = Array.from(lines.matchAll(/^([^:\n]+): (.*)$/gm), ([, name, value]) => [name, value])
  return { headers, body, ...(first === 'HTTP/1.1' ? { status: Number(second) } : { method: first, url: second }) }
}

export function examplesIn([path, markdown]) {
  const examples = []
  let next
  for (const [, language, role, text] of markdown.matchAll(/^```(\w*) ?(\S*)\n([\s\S]*?)\n```$/gm)) {
    const example = examples.at(-1)
    if (language === 'toml' && text.includes('[[meg]]')) {
      examples.push({ page: path.slice('../../'.length), rules: text, files: {}, secrets: {}, cases: [] })
      next = { answers: [] }
    } else if (role.startsWith('files/')) example.files[role] = text
    else if (role === '.dev.vars')
      for (const [, name, value] of text.matchAll(/^(\w+)=(.*)$/gm)) example.secrets[name] = value
    else if (role === 'origin') next.answers.push(parseMessage(text))
    else if (role === 'request' || role === 'upstream') next[role] = parseMessage(text)
    else if (role === 'result') {
      example.cases.push({ ...next, result: parseMessage(text) })
      next = { answers: [] }
    }
  }
  return examples
}
