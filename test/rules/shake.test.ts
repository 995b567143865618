import { expect, it } from 'vitest'
import { shake } from '../../src/cli/build/shake.ts'

const NO_HINTS = { guards: new Map(), substitutes: new Map() }
const run = (code) => import(`data:text/javascript,${encodeURIComponent(code)}`)

const BUNDLE = `// node_modules/library/index.js
var table = {};
table.a = "from the library";
// src/shapes.ts
function far() { return table.a }
var WORD = "word";
var Shape = class {
  field = 1;
  #helper() { return "helped" }
  #unused() { return far() }
  called() { return this.#helper() }
  destructured = () => "destructured";
  keyed() { return "keyed" }
  toString() { return "text" }
  get unnamed() { return this.#unused() }
  rare() { return far() }
};
// megs/user.ts
var shape = new Shape();
var { destructured } = shape;
var results = [shape.called(), destructured(), shape["keyed"](), String(shape), WORD, shape.field];
var rarely = () => shape.rare();
export { results, rarely };
`
const RESULTS = ['helped', 'destructured', 'keyed', 'text', 'word', 1]

it('keeps what is named in any way, and drops the rest', async () => {
  const code = shake(BUNDLE, NO_HINTS)
  const { results, rarely } = await run(code)
  expect([results, rarely()]).toEqual([RESULTS, 'from the library'])
  expect(code).not.toMatch(/unnamed|unused/)
})

it('has a guarded member throw, and drops all that only it led to', async () => {
  const guarded = (mentions) => shake(BUNDLE, { ...NO_HINTS, guards: new Map([['src/shapes#Shape.rare', mentions]]) })
  const { results, rarely } = await run(guarded(['other.rare']))
  expect(results).toEqual(RESULTS)
  expect(rarely).toThrow('left out')
  expect(guarded([])).not.toMatch(/far|library"/)
  expect((await run(guarded(['shape.rare']))).rarely()).toBe('from the library')
})

it('substitutes a value, and drops work that the build has done', async () => {
  const prepared = `${BUNDLE}var setup = { prepare: () => "result" };\nvar done = setup.prepare(() => "slow work");\nexport { done };`
  const code = shake(prepared, { ...NO_HINTS, substitutes: new Map([['src/shapes#WORD', '"other"']]) })
  const { results, done } = await run(code)
  expect([results[4], done]).toEqual(['other', 'result'])
  expect(code).not.toContain('slow work')
})
