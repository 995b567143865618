import { chromium } from 'playwright-core'
import { findChromium } from '../../src/cli/crawl/check-in-browser.ts'

/** Headless Chromium, from $CHROMIUM or the PATH. It can reach nothing but loopback. */
export function launchBrowser() {
  return chromium.launch({
    executablePath: findChromium(),
    args: [
      '--disable-quic',
      '--disable-background-networking',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
    ],
  })
}
