import type { Rule } from '../../engine/chain/rule.ts'
import { linksIn } from './documents.ts'
import type { Findings } from './findings.ts'
import { type Mounted, pathOf, type Site } from './site.ts'
import { CRAWLER_HEADERS, type Visit } from './walk.ts'

export function mountAdvice(mount: Mounted | undefined): string {
  if (!mount)
    return 'Serve the site with "mount" (at = "/", scripts = true), which maps its links. If that is the public host, start the crawl at its URL.'
  const outside =
    'If it lies outside the mounted path, mount that part too. If a later rule writes it, write the public path there.'
  return mount.scripts ? outside : `Set scripts = true on "${mount.name}". ${outside}`
}

/** Links and redirects that take the visitor to the origin, or out of a mount. */
export function checkLinks(site: Site, visits: Visit[], findings: Findings): void {
  const works = new Set(visits.filter(({ status, broken }) => status < 400 && !broken).map(({ path }) => path))
  for (const { path, links, location, text, type } of visits) {
    const mount = site.mountOf(path)
    const about = (message: string): Parameters<Findings['add']>[1] => ({
      rule: mount?.name,
      message,
      advice: mountAdvice(mount),
    })
    const what = location ? 'a redirect' : 'a link'
    for (const { url } of links) {
      if (site.isOrigin(url)) findings.add('names-origin', about(`${what} names the origin`), `${path} → ${url.href}`)
      else if (mount && site.isPublic(url) && !site.mountOf(pathOf(url))) {
        // One to a page that works may be a way back to the main site, added on purpose.
        findings.add(
          location || !works.has(pathOf(url)) ? 'leaves-mount' : 'links-outside',
          about(`${what} leaves ${mount.prefix}`),
          `${path} → ${pathOf(url)}`,
        )
      }
    }
    const code =
      type === 'text/html'
        ? (text.match(/<script\b.*?<\/script/gis)?.join() ?? '')
        : /script|json/.test(type)
          ? text
          : ''
    const named = site.origins.find(
      (url) => site.isOrigin(url) && code.replaceAll('\\/', '/').includes(`//${url.host}`),
    )
    if (named && !mount?.scripts)
      findings.add('names-origin', about('a script or its data names the origin'), `${path} → ${named.origin}`)
  }
}

/** URLs that fail through Megway, and that work at the origin or were never in the origin's page. */
export async function checkFailures(
  site: Site,
  rules: readonly Rule[],
  visits: Visit[],
  findings: Findings,
): Promise<void> {
  const linksAtOrigin = new Map<Visit, string[] | undefined>()
  for (const visit of visits) {
    const { path, status, broken, asked, from, kind } = visit
    const loops = isLoop(visit, visits, site)
    if (status < 400 && !broken && !loops) continue
    const direct = site.directUrl(path)
    const answer = direct === undefined ? undefined : await askDirectly(direct)
    const outcome = loops ? 'a redirect loop' : broken ? 'a broken transfer' : status
    const place = `${path}: ${outcome}${from ? `, linked from ${from.path}` : ''}`
    const routing = visit.ran
      .map((index) => rules[index])
      .filter(({ parts }) => parts.some(({ type }) => type === 'requestEditor' || type === 'generator'))
    const rule = routing.at(-1)?.name
    if (answer && answer.status < 400) {
      if (!asked && status < 500 && kind === 'page' && !loops && from) {
        findings.add(
          'refused',
          {
            rule,
            message: 'it refuses a page that the site links to',
            advice: 'If that is meant, remove the link with an "html" rule.',
          },
          place,
        )
      } else
        findings.add(
          'broken',
          {
            rule,
            message: 'a URL works directly and fails through Megway',
            advice: '"megway explain URL" shows what happens to it.',
          },
          place,
        )
    } else if (from?.asked && !from.location) {
      if (!linksAtOrigin.has(from)) linksAtOrigin.set(from, (await askDirectly(from.asked, true))?.links)
      // A mount also maps the URLs in a query, so that is left out.
      const isSame = (link: string): boolean => link.split('?')[0] === direct?.split('?')[0]
      if (linksAtOrigin.get(from)?.some(isSame) !== false) continue
      findings.add(
        'broken',
        {
          message: "a link is broken, and the origin's page does not have it",
          advice: 'A rule wrote or changed it: the inspector of "megway dev" shows which.',
        },
        place,
      )
    } else if (from?.location && !from.asked) {
      findings.add(
        'broken',
        {
          rule: rules[from.ran.at(-1) ?? -1]?.name,
          message: 'a redirect leads nowhere',
          advice: 'Correct its target.',
        },
        place,
      )
    } else if (!from)
      findings.add(
        'broken',
        { message: 'the crawl could not start here', advice: 'Check the origin, or give a path that works.' },
        place,
      )
  }
}

function isLoop(start: Visit, visits: Visit[], site: Site): boolean {
  let visit: Visit | undefined = start
  for (let hops = 0; hops < 20 && visit?.location; hops++) {
    const target: URL | undefined = visit.links[0]?.url
    // A redirect to https looks like a loop here, where there is only http.
    visit =
      target?.protocol === 'http:' && site.isPublic(target)
        ? visits.find(({ path }) => path === pathOf(target))
        : undefined
    if (visit === start) return true
  }
  return false
}

async function askDirectly(url: string, wantsLinks = false): Promise<{ status: number; links: string[] } | undefined> {
  try {
    const response = await fetch(url, {
      redirect: 'manual',
      headers: CRAWLER_HEADERS,
      signal: AbortSignal.timeout(30_000),
    })
    const type = response.headers.get('content-type')?.split(';')[0].trim().toLowerCase() ?? ''
    const text = wantsLinks ? await response.text() : ((await response.body?.cancel()) ?? '')
    return {
      status: response.status,
      links: linksIn({ type, text }, new URL(url)).map((link) => link.url.origin + pathOf(link.url)),
    }
  } catch {
    return undefined
  }
}
