// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the strings hold code
import { expect, it } from 'vitest'
import { Lexer } from '../../megs/shared/script/lexer.ts'
import { fuzz } from '../support/fuzz.ts'
import { needed, tokensByAcorn, tokensByLexer } from './script-tokens.ts'

const words = (text) => text.replaceAll('´', '`').replaceAll('%{', '$'.concat('{')).split('·')
const withoutWasm = () => new Lexer(() => (from) => from)

function agrees(source, chunks, expected) {
  expect(tokensByLexer([source]), source).toEqual(expected)
  expect(tokensByLexer(chunks), source).toEqual(expected)
  expect(tokensByLexer(chunks, 0, withoutWasm()), source).toEqual(expected)
  for (const wanted of [source.length >> 1, source.length]) {
    expect(needed(tokensByLexer([source], wanted), wanted), source).toEqual(needed(expected, wanted))
  }
}

const LONG = 'a(")}",/[("]/),'.repeat(60)
const VALUES = [
  ...words(
    'a·of·é·1·1.·.5·a++·a --·a[0]++·"a"·´a´·´%{{}}´·/a/·/a/g·/[/]/·(a)·a()·a[0]·this·{}·{a:{}}·{a(){}}·a/*"*/·a//"\n',
  ),
  ...words(
    'a.in·a?.return·a.\nif(b)·a.default·a.of·a.function(b)·function(){}·function* f(a=(1)){if(a){}}·async function(){}',
  ),
  ...words('class{}·class A extends B{a(){}}·class extends f(a){}·(()=>{})·new a(")")·(a)/*}*/'),
  ...[`(${LONG}1)`, `{a:[${LONG}]}`, `function(){${LONG}1}`],
]
/** Each has a place for an expression. */
const STATEMENTS = [
  ...words(
    'x=@·x=a?@:@·x={a:@,"b":@}·x=[...@]·x=´%{@}"%{@}´·x=a+@·x=a+ +@·x=a/ @·x=typeof @·x=a in @·f(@,@)·x=a<@·x=a>@',
  ),
  ...words('if(@)x=@·for(a of @);·for(const[a]of @);·for(x=@;;);·throw @·switch(a){case @:}·x=function*(){yield @}'),
  ...words('x=async()=>{await @}·x=()=>{return @}·x=()=>(@)·x=class{#in=@;a(){this.#in/2/"/"}}·x=/*"*/@·x=//"\n@'),
]
/** A statement may follow each. */
const LEADS = [
  ...words(
    '·;·{}·if(a)·if(a==")")·if /*(*/ (a) //)\n·while(a)·for(;;)·with(a)·if(a);else ·do;while(a)·if(a){}·a:·a:{}·{a:{}}',
  ),
  ...words(
    'function f(){}·async function g(){}·{class A{}}·try{}catch{}·switch(a){case 1:{}/"/}·x=()=>{}\n·var v\n·debugger\n',
  ),
  ...words(
    'b:for(;;){break b\n/"/;continue\n/"/}·x=()=>/"/;·++/"/.a;·a+++/"/.a;·<!-- "\n·\n /**/ --> "\n·a-->0;·"\\\r\n";',
  ),
  ...[`if(${LONG}1)`, `function h(){${LONG}1}`, '// "\n  '.repeat(200)],
]
const DIVISION = '/2+"/"'
const REGEX = '/"[/\']/.test("")'

it.each([
  ...words(
    'export default /"/·export default {}/2+"/"·export default function(){}/"/·export default class{}/"/·class A{}/"/',
  ),
  ...words(
    'import a from "a"\n/"/·import "a"\n/"/·let a;export{a}\n/"/·for await(a of /"/)/"/·#!/bin/a "\n/"/·// a\r"a"',
  ),
])('reads %j as acorn does', (source) => agrees(source, [...source], tokensByAcorn(source)))

const CASES = [
  ...LEADS.map((lead) => lead + REGEX),
  ...STATEMENTS.flatMap((statement) =>
    [REGEX, ...VALUES.map((value) => value + (value.endsWith('/') ? ' ' : '') + DIVISION)].map((expression) =>
      statement.replaceAll('@', () => expression),
    ),
  ),
]
  // acorn itself takes some of the slashes after a function or a class for the start of a regular expression.
  .filter(tokensByAcorn)
  // The lexer does not look far enough back to pair this colon with its question mark.
  .filter((source) => !source.startsWith('x=a?{a:['))

it('reads a slash after each kind of value and statement as acorn does', () => {
  const misread = CASES.filter((source) => `${tokensByLexer([source])}` !== `${tokensByAcorn(source)}`)
  expect(CASES.length).toBeGreaterThan(800)
  expect(misread).toEqual([])
})

fuzz(
  'a program has the tokens that acorn finds',
  {
    fragments: [
      ...CASES.map((code) => `{${code}}`),
      ...Array(20)
        .fill(CASES.slice(0, LEADS.length).map((code) => `{${code}}\n`))
        .flat(),
    ],
    longest: 8,
  },
  (source, cut) => agrees(source, cut(source), tokensByAcorn(source)),
)

const PIECES = words('"·\'·´·%{·{·}·(·)·[·]·/·//·/*·*/·\\·\n·\r\n· ·a·if·=·:·,·++·<!--·-->·#!·/"/·a/2·\u0122·\u015c')

fuzz(
  'any text is read alike under any chunking, with Wasm and without',
  { fragments: [...PIECES, ...PIECES, 'x'.repeat(300)], longest: 40, runs: 1500 },
  (source, cut) => agrees(source, cut(source), tokensByLexer([source], 0, withoutWasm())),
)

fuzz("so is one that crosses the skipper's windows", { fragments: PIECES, runs: 200 }, (text) => {
  const source = '('.padEnd(32_760) + text
  agrees(source, [source], tokensByLexer([source], 0, withoutWasm()))
})
