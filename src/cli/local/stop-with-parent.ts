/** npm does not pass every signal on, so the loss of the parent process counts as one. */
export function stopWithParent(stop: () => Promise<void>): void {
  const parent = process.ppid
  const exit = (): void => void stop().finally(() => process.exit(0))
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, exit)
  if (process.env.npm_lifecycle_event) setInterval(() => process.ppid !== parent && exit(), 500).unref()
}
