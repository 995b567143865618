import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { IN_FIREFOX, launchBrowser } from '../support/browser.ts'
import { APPLICATIONS } from './applications.ts'
import { needDebian } from './harness/install.ts'
import { JOBS, runsOn } from './harness/jobs.ts'
import { takeJourney } from './harness/journey.ts'
import { startApplication } from './harness/origin.ts'

/** One that hydrates a whole document, one that renders only in the browser, and one whose server renders all. */
const FOR_FIREFOX = ['next', 'vite', 'django']

let browser

beforeAll(async () => {
  if (!process.env[IN_FIREFOX ? 'FIREFOX' : 'CHROMIUM']) await needDebian(IN_FIREFOX ? 'firefox-esr' : 'chromium')
  browser = await launchBrowser()
})
afterAll(() => browser?.close())

for (const application of APPLICATIONS.filter(({ name }) => !IN_FIREFOX || FOR_FIREFOX.includes(name))) {
  describe(application.name, () => {
    let origin
    beforeAll(async () => {
      origin = await startApplication(application)
    })
    afterAll(() => origin?.stop())

    for (const job of Object.keys(JOBS).filter((job) => runsOn(job, application))) {
      const journey = () => takeJourney(browser, application, origin, job)
      const failure = application.cannot?.[job]
      if (failure) it(`${job} fails, as documented`, () => expect(journey()).rejects.toThrow(failure))
      else it(job, journey)
    }
  })
}
