/**
 * The Pages Router finds its path by cutting the host off `location.href`, where the prefix would show:
 * `{ href } = window.location, origin = getLocationOrigin(); return href.substring(origin.length)`.
 */
export const cutsPathFromHref = (before: string, after: string): boolean =>
  /\{\s*href(?::[\w$]+)?\s*\}\s*=\s*window\.$/.test(before) &&
  /^location[^{}]*\breturn [\w$]+\.substring\([\w$]+\.length\)/.test(after)
