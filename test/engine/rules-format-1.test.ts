import { registry } from 'megway/megs'
import { testMeg } from 'megway/testing'
import { expect, it } from 'vitest'
import { loadRules } from '../../src/rules/load.ts'
import rules from './rules-format-1.toml?raw'

// The demo and the recipes as format 1 was released. Every later release must read them, so the file is never edited.

const files = { 'files/redirects.csv': 'from,to,status\n/catalogue,/,301\n' }

it('loads every rule of a format 1 rule file', () =>
  expect(loadRules(rules, { registry, readFile: (name) => files[name] }).megs.map(({ use }) => use)).toEqual(
    Array.from(rules.matchAll(/^use = "(.*)"/gm), ([, use]) => use),
  ))

it.each([
  {
    origin: '<p>Acme</p><p class=notice>a</p><p class=internal>b</p>',
    request: '/a',
    expect: { body: /<p>Apex<\/p>$/ },
  },
  { request: '/catalogue', expect: { status: 301, headers: { location: '/' } } },
  { request: '/admin', expect: { status: 403, body: 'Megway keeps /admin closed.\n' } },
])('still acts on $request', (testCase) => testMeg({ rules, registry, files }, { ...testCase, repeat: false }))
