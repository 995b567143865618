import { defineMeg } from 'megway'

/** Stands for the Meg that a step belongs to, in a test of that step alone. */
export const owner = (mandatory = false) => ({ mandatory, tally: { matches: 0, changes: 0 } })

const maker =
  (type) =>
  (name, handle, { part = {}, ...rule } = {}) =>
    defineMeg({ name, type, handle, ...part })(rule)

/** One-off Megs: `editor('name', handle, { when, priority, onError, part })`. */
export const requestEditor = maker('requestEditor')
export const generator = maker('generator')
export const editor = maker('editor')
export const monitor = maker('monitor')
