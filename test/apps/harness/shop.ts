import assert from 'node:assert/strict'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ADDITION, firstNote, PASSWORD, USER } from './content.ts'

// The same small shop is written in several frameworks, so they share a store and a journey.

export function shopStore(folder, url) {
  const file = join(folder, 'note.json')
  return {
    env: { NOTE_FILE: file, SHOP_USER: USER, SHOP_PASSWORD: PASSWORD },
    reset() {
      const note = firstNote(`${url}/products/anvil`)
      writeFileSync(file, JSON.stringify({ title: note.title, body: note.body }))
      return note
    },
    stored: () => readFileSync(file, 'utf8'),
  }
}

export async function shopJourney(visit) {
  const { page } = visit
  const link = (name) => page.getByRole('link', { name: visit.shown(name), exact: true })
  const button = (name) => page.getByRole('button', { name })
  const hydrated = () => visit.provesHydration(button('basket'))

  await visit.open('/')
  await hydrated()
  await visit.isAt('/', 'Welcome to Acme')
  await visit.hasFont(/lato/i)

  await visit.routes(link('Products'), '/products', 'Acme Rocket')
  await visit.routes(link('Acme Anvil'), '/products/anvil', 'Every Acme anvil is forged')
  await visit.reload()
  await hydrated()
  await visit.isAt('/products/anvil', 'Made by Acme itself')

  visit.step = 'load a chunk that calls the API'
  await visit.until(async () => {
    // This part of the page may hydrate later than the basket, and until then a click is lost.
    await button('Show reviews').evaluateAll((buttons) => buttons[0]?.click())
    assert.ok(await page.getByText('customers say').count(), 'the reviews do not open')
  })
  await visit.sees('Acme never lets me down')
  await visit.isAt('/products/anvil', 'What Acme customers say')

  await visit.routes(link('Home'), '/', 'Welcome to Acme')
  visit.step = 'go back'
  await page.goBack()
  await visit.isAt('/products/anvil', 'Every Acme anvil is forged')

  visit.step = 'log in'
  await link('Notes').click()
  await visit.isAt('/login', 'Sign in to Acme')
  await hydrated()
  visit.step = 'send the password'
  await page.getByLabel('User').fill(USER)
  await page.getByLabel('Password').fill(PASSWORD)
  await button('Sign in').click()
  await visit.isAt('/notes', 'Latest: Acme news')

  // Once as the router delivers the form, and once as the server renders it.
  for (const addition of ['In stock.', ADDITION]) {
    visit.step = `save "${addition}"`
    await visit.append(page.locator('textarea'), addition)
    await button('Save').click()
    await visit.sees('Saved at Acme')
    await visit.isAt('/notes', addition)
    await visit.reload()
    await hydrated()
    await visit.isAt('/notes', addition)
  }
}
