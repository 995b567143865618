import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { needDebian, run } from '../apps/harness/install.ts'
import { folderWith } from '../support/command.ts'
import { mounted } from './mounted.ts'

beforeAll(() => needDebian('rclone', 'cadaver'))

const rclone = (...args) =>
  run('rclone', ['--config', '/dev/null', '--retries', '1', '--low-level-retries', '1', ...args])

describe.each([
  { scripts: false, base: '' },
  { scripts: true, base: '' },
  { scripts: true, base: '/dav' },
])('rclone serve webdav, with %j', (options) => {
  const start = () =>
    mounted(({ port, folder, servers }) => {
      mkdirSync(join(folder, 'dav'))
      return servers.start(port, 'rclone', [
        '--config',
        '/dev/null',
        'serve',
        'webdav',
        folder,
        '--addr',
        `127.0.0.1:${port}`,
      ])
    }, options)

  it('keeps the bytes of all that rclone uploads, moves, copies and downloads', async () => {
    const { app, url, folder } = await start()
    const urls = `${url}${options.base}/a ${app}/b`
    const files = {
      'a page.html': `<a href="/a">${urls}</a><script>location.pathname</script>`,
      'é & ü/style.css': `a { b: url(/a) } /* ${urls} */`,
      'feed.xml': `<rss><link>${url}/a</link></rss>`,
      'data.json': JSON.stringify(urls),
      'code.js': `import "/a.js" // ${urls}`,
      'list.m3u8': '#EXTM3U\n/1.ts\n',
    }
    const [local, back] = [folderWith(files), folderWith()]
    const remote = (path) => `:webdav,url='${app}':${path}`
    await rclone('copy', local, remote('up'))
    await rclone('move', remote('up'), remote('moved'))
    await rclone('copy', remote('moved'), remote('copied'))
    await rclone('copy', remote('copied'), back)
    for (const place of [back, join(folder, options.base, 'copied')])
      for (const [name, content] of Object.entries(files)) expect(readFileSync(join(place, name), 'utf8')).toBe(content)
    await rclone('purge', remote('moved'))
    expect((await rclone('lsf', remote(''))).replace('dav/\n', '')).toBe('copied/\n')
  })

  it('lets cadaver write to a file that it has locked', async () => {
    const { app, folder } = await start()
    const cwd = folderWith({
      'new.html': '<a href="/new">',
      steps: 'lock a.html\nput new.html a.html\nunlock a.html\nget a.html\nquit\n',
    })
    const stored = join(folder, options.base, 'a.html')
    writeFileSync(stored, 'old')
    const output = await run('sh', ['-c', 'cadaver "$0/" < steps', app], { cwd, env: { HOME: cwd } })
    expect(output.match(/succeeded/g), output).toHaveLength(4)
    for (const file of [stored, join(cwd, 'a.html')]) expect(readFileSync(file, 'utf8')).toBe('<a href="/new">')
  })
})
