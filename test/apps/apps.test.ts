import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { launchBrowser } from '../support/browser.ts'
import { APPLICATIONS } from './applications.ts'
import { needDebian } from './harness/install.ts'
import { JOBS, runsOn } from './harness/jobs.ts'
import { takeJourney } from './harness/journey.ts'
import { startApplication } from './harness/origin.ts'

let browser

beforeAll(async () => {
  if (!process.env.CHROMIUM) await needDebian('chromium')
  browser = await launchBrowser()
})
afterAll(() => browser?.close())

for (const application of APPLICATIONS) {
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
