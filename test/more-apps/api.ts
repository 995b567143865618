/** Calls an application's JSON API directly, to fill its store and to read it. */
export const apiAt =
  (base, headers = {}) =>
  async (method, path, data?) => {
    const body = data && JSON.stringify(data)
    const response = await fetch(base + path, {
      method,
      body,
      headers: { 'content-type': 'application/json', ...headers },
    })
    const text = await response.text()
    if (!response.ok) throw new Error(`${method} ${path} got ${response.status}: ${text}`)
    return /^[[{]/.test(text) ? JSON.parse(text) : text
  }
