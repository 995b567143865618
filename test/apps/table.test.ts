import { readFileSync } from 'node:fs'
import { expect, it } from 'vitest'
import { APPLICATIONS } from './applications.ts'
import { JOBS, runsOn } from './harness/jobs.ts'

const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8')

const [table] = read('../../docs/applications.md').match(/^\| Application \|[\s\S]*?\|\n\n/m)
const rows = table
  .trim()
  .split('\n')
  .slice(2)
  .map((row) => row.slice(2, -2).split(' | '))
const jobs = Object.keys(JOBS).filter((job) => job !== 'direct')

function cell(job, application) {
  if (!runsOn(job, application)) return 'not run'
  return application.cannot?.[job] ? 'no' : 'yes'
}

it('has a row in the manual for each application, with the results that the suite expects', () => {
  expect(rows.map(([title, , ...cells]) => [title.match(/\w+/)[0].toLowerCase(), ...cells])).toEqual(
    APPLICATIONS.map((application) => [application.name, ...jobs.map((job) => cell(job, application))]),
  )
})

it('gives the versions that are pinned', () => {
  for (const [index, { name, packages }] of APPLICATIONS.entries()) {
    if (!packages) continue
    const { dependencies } = JSON.parse(read(`${name}/site/package.json`))
    expect(rows[index][1], name).toBe(packages.map((each) => dependencies[each]).join(', '))
  }
})
