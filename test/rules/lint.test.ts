import { registry } from 'megway/megs'
import { expect, it } from 'vitest'
import { lintRules } from '../../src/rules/lint.ts'
import { loadRules } from '../../src/rules/load.ts'

const warnings = (...rules) =>
  lintRules(loadRules(rules.map((rule) => `[[meg]]\n${rule}`).join('\n'), { registry })).map(({ message }) => message)
const respond = (when, more = '') => `use = "respond"\nwhen = '${when}'\n${more}`

it.each([
  ['path=/a & path=/b', 'path=/a and path=/b cannot both hold'],
  ['path=/a* & (path=/b* | !(path=/*))', 'cannot both hold'],
  ['cookie.a=%null% & cookie.a=1', 'cannot both hold'],
  ['port=80 & port>100', 'cannot both hold'],
  ['path=admin*', 'a path starts with "/"'],
  ['path=/a?b=1', 'the query is not part of the path'],
  ['host=https://a.test', 'no scheme'],
  ['host=127.0.0.1:8787', 'no scheme, port'],
  ['host=localhost:8*', 'no scheme, port'],
  ['host=A.test', 'lower case'],
  ['method=get', 'upper case'],
  ['method in get, post', 'upper case'],
  ['method in PUT, POST & method=GET', 'cannot both hold'],
  ['content-type=text/html; charset=utf-8', 'without its parameters'],
])('warns that %s can never match', (when, reason) =>
  expect(warnings(respond(when))).toEqual([expect.stringContaining(reason)]),
)

it.each([
  'path=/a* & path=/a/b*',
  'path=/a* & path=*b',
  'path=/a* & path!=/a',
  'path~/a & path=/A',
  'path~/a & path!=/a',
  'host~A.test',
  'host=[::1]',
  'method in PUT, POST & method=PUT',
  'ip in 10.0.0.0/8, ::1 & ip=10.0.0.1',
  'path=/a & path=/b | method=GET',
  'path=*.css',
  '%false%',
  'responseCode=404',
])('finds no fault with %s', (when) => expect(warnings(respond(when))).toEqual([]))

it("counts the Meg's own condition and its stage", () => {
  expect(warnings('use = "inject"\nhtml = "a"\nwhen = "content-type=text/css"')).toEqual([
    expect.stringContaining('never match'),
  ])
  expect(warnings('use = "headers"\non = "request"\nremove = ["a"]\nwhen = "responseCode=200"')).toEqual([
    expect.stringContaining('before there is a response'),
  ])
})

it('warns of a generator that an earlier one always answers for', () => {
  const [wide, narrow] = [respond('path=/a*', 'name = "wide"'), 'path=/a/b* & method=GET']
  expect(warnings(wide, respond(narrow))).toEqual([expect.stringContaining('shadowed: "wide"')])
  expect(warnings(wide, respond(narrow, 'priority = 2'))).toEqual([])
  expect(warnings('use = "redirect"\nfrom = "/a/:x"\nto = "/b"', respond(narrow))).toEqual([])
})

it.each([
  ['path=/a* and method=GET', 'write &'],
  ["user-agent='Bot*'", 'single quotes'],
])('warns of the slip in %s', (when, hint) => {
  expect(warnings(`use = "log"\nwhen = "${when}"`)).toEqual([expect.stringContaining(hint)])
})

it('warns of keys that nothing sets', () => {
  const tag = 'use = "tag"\nkeys = { beta = "1" }'
  expect(warnings(tag, respond('$Beta=1', 'body = "%{$beta}"'))).toEqual([])
  expect(warnings(tag, respond('$bta=1', 'body = "%{$other}"'))).toEqual([
    expect.stringContaining('Did you mean "$beta"?'),
    expect.stringContaining('nothing sets $other'),
  ])
})

it('warns of a key that is read before it is set', () => {
  const [auth, limit] = ['use = "auth"\nbasic = "USERS"', 'use = "rate-limit"\nkey = "$user"']
  expect(warnings(auth, limit)).toEqual([expect.stringContaining('reads $user before "auth" sets it')])
  expect(warnings(auth, `${limit}\npriority = 90`)).toEqual([])
})

it.each([
  [respond('request.origin!=https://%{host}'), '%{host} is plain text'],
  [
    'use = "replace"\nwhen = "content-type=text/html"\npairs = [["http://%{host}", "%{host}"]]',
    '%{host} is plain text',
  ],
  ['use = "html"\nselect = "a[href=\'%{path}\']"\nremove = true', '%{path} is plain text'],
  ['use = "auth"\njwks = "https://a.test/"\nissuer = "%{env.ISSUER}"\naudience = "a"', '%{env.ISSUER} is plain text'],
  [respond('cf.contry=CN'), 'Did you mean "cf.country"?'],
  [respond('cf.botManagment.score<10'), 'Did you mean "cf.botManagement.score"?'],
  [respond('cf.country=CN,KP'), 'Did you mean "cf.country in CN, KP"?'],
  [respond('method!=GET, HEAD'), 'Did you mean "!(method in GET, HEAD)"?'],
  [respond('cf.country in CN, Nz'), 'Did you mean "NZ"?'],
  [respond('cf.country=nz'), 'Did you mean "NZ"?'],
])('warns of the slip in %s', (rule, message) =>
  expect(warnings(rule)).toContainEqual(expect.stringContaining(message)),
)

it.each([
  respond('cf.somethingNew=1 & cf.city=Washington, D.C. & request.accept=a,b'),
  'use = "respond"\nbody = "%{path} and %%{path}"',
  'use = "proxy"\norigin = "https://%{env.HOST}/a"',
  'use = "auth"\nurl = "https://%{env.HOST}/a"',
])('finds no slip in %s', (rule) => expect(warnings(rule)).toEqual([]))

it('names both places of a name that is used twice', () =>
  expect(warnings('use = "log"\nname = "a"', 'use = "log"\nname = "a"', 'use = "log"', 'use = "log"')).toEqual([
    'meg "a": the rule at megway.toml:1 has this name too',
  ]))
