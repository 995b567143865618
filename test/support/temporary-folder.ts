import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** Global set-up: one folder for all that the tests write, removed when they end. */
export default function setUp() {
  const folder = mkdtempSync(join(tmpdir(), 'megway-test-'))
  process.env.MEGWAY_TEST_FOLDER = folder
  return () => rmSync(folder, { recursive: true, force: true })
}
