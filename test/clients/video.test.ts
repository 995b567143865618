import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { needDebian, run } from '../apps/harness/install.ts'
import { mounted } from './mounted.ts'

beforeAll(() => needDebian('ffmpeg', 'python3'))

const ffmpeg = (args, cwd?) => run('ffmpeg', ['-nostdin', '-loglevel', 'error', ...args.split(' ')], { cwd })
const SOURCE = '-f lavfi -i testsrc=duration=3:size=64x64:rate=10 -c:v libx264 -pix_fmt yuv420p -g 10'

/** How each is made, given the origin's URL. None of the links in them is relative. */
const STREAMS = {
  'HLS with paths and a key': ['v/a.m3u8', () => '-hls_time 1 -hls_base_url /v/ -hls_key_info_file key-info'],
  'HLS with whole URLs': ['v/a.m3u8', (url) => `-hls_time 1 -hls_base_url ${url}/v/`],
  'DASH with a BaseURL': ['a.mpd', () => '-seg_duration 1', (url) => `s|<Period|<BaseURL>${url}/</BaseURL>&|`],
  'DASH with templates': ['a.mpd', () => '-seg_duration 1', (url) => `s#\\(media\\|initialization\\)="#&${url}/#g`],
}

describe.each([false, true])('ffmpeg, with scripts = %s', (scripts) => {
  it.each(Object.keys(STREAMS))('plays every frame of %s', async (name) => {
    const [path, options, edit] = STREAMS[name]
    const { app, url, folder } = await mounted(
      ({ port, folder, servers }) =>
        servers.start(port, '/usr/bin/python3', ['-u', '-m', 'http.server', '-b', '127.0.0.1', `${port}`], {
          cwd: folder,
        }),
      { scripts },
    )
    mkdirSync(join(folder, 'v'))
    writeFileSync(join(folder, 'a.key'), '0123456789abcdef')
    writeFileSync(join(folder, 'key-info'), '/a.key\na.key\n')
    await ffmpeg(`${SOURCE} ${options(url)} ${path}`, folder)
    if (edit) await run('sed', ['-i', edit(url), path], { cwd: folder })
    const frames = (root) => ffmpeg(`-i ${root}/${path} -f framemd5 -`)
    const direct = await frames(url)
    expect(direct.match(/^0,/gm)).toHaveLength(30)
    expect(await frames(app)).toBe(direct)
    expect(await (await fetch(`${app}/${path}`)).text()).not.toContain(`${url}/`)
  })
})
