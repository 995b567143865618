// V8 forgets the layout of a class at a full collection if no instance is alive, as between requests, and throws away
// all machine code that relied on it. Compiling that again and again took a fifth of a warm isolate's CPU. So one blank
// instance is kept of each class that a request makes. The layout of an object that is spread and added to is lost in the
// same way, so a request's path spells its objects out.

/** An isolate that does a job fewer times than this compiles little that would be worth keeping. */
const BUSY = 10

const calls = new Map<() => unknown, number>()
const kept: unknown[] = []

/** Call it each time that the job is done. It keeps what `make` returns for ever, so that must hold nothing of a visitor's. */
export function keepSpecimens(make: () => unknown): void {
  const count = (calls.get(make) ?? 0) + 1
  if (count <= BUSY) calls.set(make, count)
  if (count === BUSY) kept.push(make())
}
