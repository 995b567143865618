import { chromium, firefox } from 'playwright-core'
import { findChromium } from '../../src/cli/crawl/check-in-browser.ts'

/** "npm run test:firefox" sets this. */
export const IN_FIREFOX = process.env.MEGWAY_BROWSER === 'firefox'

/** Headless Chromium, from $CHROMIUM or the PATH, or else Firefox. Neither resolves any host but loopback. */
export const launchBrowser = () => (IN_FIREFOX ? launchFirefox() : launchChromium())

const launchChromium = () =>
  chromium.launch({
    executablePath: findChromium(),
    args: [
      '--disable-quic',
      '--disable-background-networking',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
    ],
  })

/** Debian's, or the one in $FIREFOX. This channel drives a stock Firefox, through WebDriver BiDi. */
async function launchFirefox() {
  const browser = await firefox.launch({
    channel: 'moz-firefox',
    executablePath: process.env.FIREFOX ?? '/usr/bin/firefox-esr',
    // Firefox stops itself rather than connect to an address that is not local.
    env: { ...process.env, MOZ_DISABLE_NONLOCAL_CONNECTIONS: '1' },
    firefoxUserPrefs: {
      'network.dns.disabled': true,
      'network.trr.mode': 5,
      'network.proxy.type': 0,
      'network.captive-portal-service.enabled': false,
      'services.settings.server': 'data:,#remote-settings-dummy/v1',
      // A route is played by a proxy, in front of a site on loopback.
      'network.proxy.allow_hijacking_localhost': true,
    },
  })
  // Playwright sets a colour scheme for each context, by a command that Firefox 153 lacks.
  const session = browser._connection.toImpl(browser)._browserSession
  const send = session.send.bind(session)
  session.send = async (method, params) => (method === 'emulation.setMediaFeaturesOverride' ? {} : send(method, params))
  return browser
}
