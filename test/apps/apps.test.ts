import { IN_FIREFOX } from '../support/browser.ts'
import { APPLICATIONS } from './applications.ts'
import { testJobs } from './harness/suite.ts'

/** One that hydrates a whole document, one that renders only in the browser, and one whose server renders all. */
const FOR_FIREFOX = ['next', 'vite', 'django']

testJobs(APPLICATIONS.filter(({ name }) => !IN_FIREFOX || FOR_FIREFOX.includes(name)))
