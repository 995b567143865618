/**
 * AngularJS finds its path by cutting `<base href>` off `location.href`, so it needs the public base, which the
 * property has and the attribute hides. This matches up to the `attr` in `baseHref = function () { var href = base.attr('href')`.
 */
export const READS_BASE = /^baseHref\s*=\s*function\s*\(\)\s*\{\s*var [\w$]+\s*=\s*[\w$]+\.(?=attr\(["']href)/
