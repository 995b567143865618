import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { IN_FIREFOX, launchBrowser } from '../../support/browser.ts'
import { needDebian } from './install.ts'
import { JOBS, runsOn } from './jobs.ts'
import { takeJourney } from './journey.ts'
import { startApplication } from './origin.ts'

/** A test for each application and each job that runs on it. */
export function testJobs(applications) {
  let browser

  beforeAll(async () => {
    if (!process.env[IN_FIREFOX ? 'FIREFOX' : 'CHROMIUM']) await needDebian(IN_FIREFOX ? 'firefox-esr' : 'chromium')
    browser = await launchBrowser()
  })
  afterAll(() => browser?.close())

  for (const application of applications) {
    describe(application.name, () => {
      let origin
      beforeAll(async () => {
        origin = await startApplication(application)
      })
      afterAll(() => origin?.stop())

      const journey = (job) => takeJourney(browser, application, origin, job)
      for (const job of Object.keys(JOBS).filter((job) => job !== 'direct' && runsOn(job, application))) {
        const failure = application.cannot?.[job]
        if (failure) it(`${job} fails, as documented`, () => expect(journey(job)).rejects.toThrow(failure))
        else it(job, () => journey(job))
      }

      // The control tells a fault of Megway's from one of the application or its journey.
      it('direct', ({ task, skip }) => {
        const others = task.suite.tasks.filter((other) => other !== task && other.result)
        skip(others.length > 0 && others.every(({ result }) => result.state === 'pass'), 'no job failed')
        return journey('direct')
      })
    })
  }
}
