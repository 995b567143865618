/**
 * AngularJS finds its path by cutting `<base href>` off `location.href`, so it needs the public base, which the
 * property has and the attribute hides. This matches up to the `attr` in `baseHref = function () { var href = base.attr('href')`.
 */
export const READS_BASE = /^baseHref\s*=\s*function\s*\(\)\s*\{\s*var [\w$]+\s*=\s*[\w$]+\.(?=attr\(["']href)/

/**
 * With no `<base>`, it cuts off the host alone, where it has to cut off the prefix too. This matches the call in
 * `baseHref = $browser.baseHref(), initialUrl = $browser.url()`.
 */
export const USES_BASE = /^baseHref\(\)(?=,\s*(?:\/\/.*\n\s*)?[\w$]+\s*=\s*[\w$]+\.url\(\))/
