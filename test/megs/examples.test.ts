import { registry } from 'megway/megs'
import { expect, it } from 'vitest'

it.each(Object.keys(registry))('%s describes itself and each of its options', (name) => {
  const { description, example, options = {} } = registry[name].definition
  expect(description).toBeTruthy()
  expect(example).toContain(`use = "${name}"`)
  for (const [key, schema] of Object.entries(options))
    expect(JSON.stringify(schema), key).toContain('"type":"description"')
})
