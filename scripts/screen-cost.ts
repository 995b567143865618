import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { chromium } from 'playwright-core'
import { browserPart } from '../megs/replace/screen/browser-part.ts'
import { findChromium } from '../src/cli/crawl/check-in-browser.ts'
import { median } from './bench/results.ts'

// What the browser part of `in = "screen"` adds to rendering a table of 10,000 rows, each of which holds the name.
// It counts the CPU time of the page's main thread, from the request until the table is drawn, in a new tab each time.

const ROWS = 10_000
const ROUNDS = Number(process.argv[2] ?? 9)

const cellsOf = (row: number): string[] => [`${row}`, `Acme anvil ${row}`, 'In stock', `${row % 97}.50`, 'Warehouse 4']
const rowOf = (row: number): string => `<tr><td>${cellsOf(row).join('<td>')}`
const TABLE = `<table>${Array.from({ length: ROWS }, (_, row) => rowOf(row)).join('')}</table>`

/** As in an application, whose module runs once the page is parsed. */
const script = (code: string): string => `<script type=module>const cellsOf = ${cellsOf}; ${code}</script>`
const eachRow = (code: string): string =>
  script(`const table = document.body.appendChild(document.createElement('table')), model = document.createElement('tr')
    model.innerHTML = '<td> '.repeat(5)
    for (let row = 0; row < ${ROWS}; row++) { ${code} }`)

const PAGES: Record<string, string> = {
  parser: TABLE,
  innerHTML: script(`document.body.innerHTML = ${JSON.stringify(TABLE)}`),
  createElement: eachRow(`const tr = document.createElement('tr')
    for (const text of cellsOf(row)) tr.appendChild(document.createElement('td')).textContent = text
    table.append(tr)`),
  cloneNode: eachRow(`const tr = model.cloneNode(true)
    let cell = tr.firstChild
    for (const text of cellsOf(row)) { cell.firstChild.data = text; cell = cell.nextSibling }
    table.append(tr)`),
}

const PART = browserPart([{ pairs: [['Acme', ['Zénith Works']]], regex: false, ignoreCase: false }])

const server = createServer((request, response) => {
  const [, name, variant] = (request.url as string).split('/')
  // The control shows the same text, so that both have the same to lay out.
  const page = variant ? `${PART}<body>${PAGES[name]}` : `<body>${PAGES[name]?.replaceAll('Acme', 'Zénith Works')}`
  response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' }).end(`<!doctype html>${page}`)
})
await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
const browser = await chromium.launch({
  executablePath: findChromium(),
  args: ['--disable-background-networking', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
})

async function millisecondsFor(path: string): Promise<number> {
  const page = await browser.newPage()
  const session = await page.context().newCDPSession(page)
  await session.send('Performance.enable', { timeDomain: 'threadTicks' })
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/${path}`, { timeout: 120_000 })
  await page.evaluate('new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))')
  const { metrics } = await session.send('Performance.getMetrics')
  if (!(await page.locator('tr:last-child').textContent())?.includes('Zénith'))
    throw new Error(`${path} is not painted`)
  await page.close()
  return 1000 * (metrics.find(({ name }) => name === 'TaskDuration')?.value ?? Number.NaN)
}

console.log('| Table made by | Without, ms | With, ms | Added |\n|---|---|---|---|')
for (const name of Object.keys(PAGES)) {
  const pairs: number[][] = []
  while (pairs.length < ROUNDS) pairs.push([await millisecondsFor(name), await millisecondsFor(`${name}/screen`)])
  const [without, withPart] = [0, 1].map((side) => median(pairs.map((pair) => pair[side])).toFixed(0))
  const added = median(pairs.map(([control, screen]) => 100 * (screen / control - 1)))
  console.log(`| ${name} | ${without} | ${withPart} | ${added.toFixed(1)}% |`)
}
await browser.close()
server.close()
