export async function api(path, method = 'GET', body) {
  const headers = body && { 'content-type': 'application/json' }
  const response = await fetch(`/api${path}`, { method, headers, body: body && JSON.stringify(body) })
  if (!response.ok) throw response
  return response.json()
}
