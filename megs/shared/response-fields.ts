import type { Setup } from 'megway'

/** Whether a field is missing until there is a response. `content-type` is the request's until then. */
export const isOfResponse = (field: string): boolean => /^response(?:code$|\.)/i.test(field)

/** `setup.template`, for a rule that runs before there is a response. */
export function requestTemplates(setup: Setup): Setup['template'] {
  return (text) => {
    const template = setup.template(text)
    const field = template.fields.find(isOfResponse)
    if (field) setup.warn(`it runs before there is a response, so %{${field}} is empty`)
    return template
  }
}
