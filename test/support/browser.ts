import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'

/** Headless Chromium, from $CHROMIUM or the PATH. It can reach nothing but loopback. */
export function launchBrowser() {
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) =>
    ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)),
  )
  const executablePath = process.env.CHROMIUM ?? candidates.find(existsSync)
  if (!executablePath) throw new Error('These tests need Chromium on the PATH, or its path in $CHROMIUM.')
  return chromium.launch({
    executablePath,
    args: [
      '--disable-quic',
      '--disable-background-networking',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
    ],
  })
}
