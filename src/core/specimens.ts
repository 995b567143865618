// V8 forgets the layout of a class at a full collection if no instance is alive, as between requests, and throws away
// all machine code that relied on it. Compiling that again and again took a fifth of a warm isolate's CPU. So one blank
// instance is kept of each class that a request makes. The layout of an object that is spread and added to is lost in the
// same way, so a request's path spells its objects out.

const kept = new Map<() => unknown, unknown>()

/** Calls `make` the first time, and keeps what it returns for ever. That must hold nothing of a visitor's. */
export function keepSpecimens(make: () => unknown): void {
  if (!kept.has(make)) kept.set(make, make())
}
