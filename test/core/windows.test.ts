import { posix, win32 } from 'node:path'
import { expect, it } from 'vitest'
import { browserPaths } from '../../src/cli/crawl/check-in-browser.ts'
import { isUsersFile } from '../../src/cli/local/source-position.ts'

it.each([
  ['C:\\site\\megs\\a.ts', true],
  ['D:\\site\\megs\\a.ts', true],
  ['C:\\megway\\src-of-mine\\a.ts', true],
  ['c:\\Megway\\src\\engine\\run\\turn.ts', false],
  ['C:\\site\\node_modules\\hono\\a.js', false],
])("tells whether %s is the user's", (file, isUsers) => {
  expect(isUsersFile(file, 'C:\\megway\\src', win32)).toBe(isUsers)
  expect(isUsersFile(file.slice(2).toLowerCase().replaceAll('\\', '/'), '/megway/src', posix)).toBe(isUsers)
})

it('looks for Chrome in its usual folders on Windows', () =>
  expect(
    browserPaths(
      { Path: 'C:\\a;"C:\\b c"', ProgramFiles: 'C:\\Program Files', LOCALAPPDATA: 'C:\\Users\\a\\AppData\\Local' },
      win32,
    ),
  ).toEqual(
    expect.arrayContaining([
      'C:\\b c\\chrome.exe',
      'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
      'C:\\Users\\a\\AppData\\Local\\Google\\Chrome\\Application\\chrome.exe',
    ]),
  ))
