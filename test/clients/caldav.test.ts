import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { needDebian, run } from '../apps/harness/install.ts'
import { folderWith } from '../support/command.ts'
import { mounted } from './mounted.ts'

beforeAll(() => needDebian('python3-radicale', 'vdirsyncer'))

const lines = (...all) => `${all.join('\r\n')}\r\n`
const ITEMS = {
  caldav: (text) =>
    lines(
      'BEGIN:VCALENDAR',
      'VERSION:2.0',
      'PRODID:acme',
      'BEGIN:VEVENT',
      'UID:one',
      'DTSTAMP:20300101T000000Z',
      'DTSTART:20300101T000000Z',
      `SUMMARY:${text}`,
      'END:VEVENT',
      'END:VCALENDAR',
    ),
  carddav: (text) => lines('BEGIN:VCARD', 'VERSION:3.0', 'UID:one', 'FN:A', 'N:A;;;;', `NOTE:${text}`, 'END:VCARD'),
}

/** A vdirsyncer that finds its collections by itself, given the server's URL. */
async function device(type, url) {
  const cwd = folderWith()
  const folder = join(cwd, 'items/work')
  mkdirSync(folder, { recursive: true })
  const extension = type === 'caldav' ? '.ics' : '.vcf'
  const config = [
    ...['[general]', `status_path = "${cwd}/status"`],
    ...['[pair both]', 'a = "here"', 'b = "there"', 'collections = ["from a", "from b"]'],
    ...['[storage here]', 'type = "filesystem"', `path = "${cwd}/items"`, `fileext = "${extension}"`],
    ...['[storage there]', `type = "${type}"`, `url = "${url}/"`, 'username = "me"', 'password = "any"'],
  ]
  writeFileSync(join(cwd, 'config'), config.join('\n'))
  const command = (name) => run('sh', ['-c', 'yes | vdirsyncer -c config "$0"', name], { cwd })
  await command('discover')
  const file = () => join(folder, readdirSync(folder)[0] ?? `one${extension}`)
  return {
    sync: () => command('sync'),
    read: () => readFileSync(file(), 'utf8'),
    write: (text) => writeFileSync(file(), text),
  }
}

describe.each([false, true])('Radicale, with scripts = %s', (scripts) => {
  it.each(Object.keys(ITEMS))('keeps two vdirsyncers in step over %s, and stores what they wrote', async (type) => {
    const { app, url, folder } = await mounted(
      ({ port, folder, servers }) =>
        servers.start(port, '/usr/bin/python3', [
          '-m',
          'radicale',
          '--config',
          '',
          '--server-hosts',
          `127.0.0.1:${port}`,
          '--auth-type',
          'none',
          '--storage-filesystem-folder',
          folder,
        ]),
      { scripts },
    )
    const text = `${url}/a ${app}/b`
    const first = await device(type, app)
    first.write(ITEMS[type](text))
    await first.sync()
    const second = await device(type, app)
    await second.sync()
    expect(second.read()).toContain(text)
    second.write(second.read().replace(text, `${text} 2`))
    await second.sync()
    await first.sync()
    expect(first.read()).toContain(`${text} 2`)
    const stored = join(folder, 'collection-root/me/work')
    const [item] = readdirSync(stored).filter((name) => name.startsWith('one'))
    expect(readFileSync(join(stored, item), 'utf8')).toContain(`${text} 2`)
  })
})
