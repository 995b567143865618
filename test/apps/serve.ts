// Keeps one application running, for a look by hand: npm exec -- node test/apps/serve.ts APPLICATION [JOB...]
import { APPLICATIONS } from './applications.ts'
import { PASSWORD, USER } from './harness/content.ts'
import { JOBS, startJob } from './harness/jobs.ts'
import { startApplication } from './harness/origin.ts'

const [name, ...jobs] = process.argv.slice(2)
const application = APPLICATIONS.find((each) => each.name === name)
if (!application || jobs.some((job) => !Object.hasOwn(JOBS, job))) {
  const names = APPLICATIONS.map((each) => each.name)
  console.error(`Usage: serve.ts ${names.join('|')} [${Object.keys(JOBS).join('|')}]...`)
  process.exit(2)
}

const origin = await startApplication(application)
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => origin.stop().then(() => process.exit()))
await origin.reset?.()
console.log(`${name} is at ${origin.url}/ (process ${process.pid}). Log in as ${USER}, with ${PASSWORD}.`)
for (const job of jobs) {
  const { base, proxy } = await startJob(JOBS[job], origin.url)
  console.log(`${job} is at ${base}/${proxy ? `, through the proxy ${proxy}` : ''}`)
}
