import { testJobs } from '../apps/harness/suite.ts'

const modules = Object.values(import.meta.glob('./applications/*.ts', { eager: true }))

testJobs(modules.flatMap(Object.values))
