import { defineMeg } from 'megway'

const maker =
  (type) =>
  (name, handle, { part = {}, ...rule } = {}) =>
    defineMeg({ name, type, handle, ...part })(rule)

/** One-off Megs: `editor('name', handle, { when, priority, onError, part })`. */
export const requestEditor = maker('requestEditor')
export const generator = maker('generator')
export const editor = maker('editor')
export const monitor = maker('monitor')
