import { type ParseArgsOptionsConfig, parseArgs } from 'node:util'
import { didYouMean } from '../core/suggest.ts'
import { parseOrigin } from '../engine/chain/upstream.ts'
import { packageManager } from './project/package-manager.ts'

/** Something the user can put right. It is printed plainly, without a stack. */
export class CommandError extends Error {
  readonly exitCode: number

  /** Exit code 2 means that the command line itself is wrong. */
  constructor(message: string, exitCode: 1 | 2 = 1) {
    super(message)
    this.exitCode = exitCode
  }
}

export function readArguments<const Options extends ParseArgsOptionsConfig>(
  args: string[],
  options: Options,
  maxPositionals = 0,
): ReturnType<typeof parseArgs<{ options: Options; allowPositionals: true }>> {
  try {
    const parsed = parseArgs({ args, options, allowPositionals: true })
    const extra = parsed.positionals[maxPositionals]
    if (extra !== undefined) throw new Error(`Unexpected argument "${extra}".`)
    return parsed
  } catch (error) {
    const { message } = error as Error
    const unknown = /^Unknown option '([^']+)'/.exec(message)?.[1]
    const known = Object.keys(options).map((name) => `--${name}`)
    throw new CommandError(unknown ? `Unknown option ${unknown}.${didYouMean(unknown, known)}` : message, 2)
  }
}

export const counted = (amount: number, noun: string): string => `${amount} ${noun}${amount === 1 ? '' : 's'}`

export const ENV_HELP = "an environment of Wrangler's configuration (default: $CLOUDFLARE_ENV, or the top level)"

/** A flag's value that names a whole site. */
export function siteUrl(flag: string, text: string | undefined): URL | undefined {
  if (text === undefined) return undefined
  const url = URL.parse(text)
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url
  throw new CommandError(`${flag}: "${text}" is not a site's URL with no path, such as https://www.example.com.`, 2)
}

export function checkOrigin(flagValue: string | undefined): void {
  try {
    if (flagValue !== undefined) parseOrigin(flagValue)
  } catch (error) {
    throw new CommandError(`--origin: ${(error as Error).message}`, 2)
  }
}

/** Miniflare, Wrangler, esbuild and Playwright are optional peers: only the command line needs them. */
export async function loadTool<T>(name: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load()
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw error
    throw missingTool(name)
  }
}

export const missingTool = (name: string): CommandError =>
  new CommandError(
    `This command needs ${name}. Run: ${packageManager().add} ${name === 'playwright-core' ? name : 'wrangler miniflare esbuild'}`,
  )
