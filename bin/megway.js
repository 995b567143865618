#!/usr/bin/env node
import { existsSync } from 'node:fs'

// Plain JavaScript that any Node with modules can parse, so that an old one gets this message and not a syntax error.
const [major, minor] = process.versions.node.split('.').map(Number)
if (major < 22 || (major === 22 && minor < 19)) {
  console.error(`Megway needs Node 22.19 or later, and this is Node ${process.versions.node}.`)
  console.error('Install a newer Node, or give this project one of its own: npm install --save-dev node@24')
  process.exit(1)
}

// A checkout runs its source, so that it never runs a stale build.
const source = new URL('../src/cli/main.ts', import.meta.url)
import(existsSync(source) ? source.href : '../dist/src/cli/main.js').then(({ main }) => main(process.argv.slice(2)))
