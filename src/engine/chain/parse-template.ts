import { type Placeholder, Template } from '../meg/template.ts'
import { findField, unknownField } from '../message/fields.ts'

export function parseTemplate(
  source: string,
  report: (message: string, offset: number, length: number) => void,
): Template {
  const parts: (string | Placeholder)[] = []
  let literal = ''
  for (const { 0: token, 1: field, index } of source.matchAll(/%%\{|%\{([^{}]*)\}|%\{?|[^%]+/g)) {
    if (token === '%{') report('this "%{" is never closed. Write "%%{" for a plain one', index, 2)
    else if (field === undefined) literal += token === '%%{' ? '%{' : token
    else if (!findField(field)) report(unknownField(field), index + 2, field.length)
    else {
      parts.push(literal, { field, encoded: /^(?:original\.)?(?:url|query)$/i.test(field) })
      literal = ''
    }
  }
  return new Template(source, [...parts, literal])
}
