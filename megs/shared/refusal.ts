/** A guard's answer. It speaks of one request, so no cache may keep it. */
export function refusal(status: number, message: string, headers: HeadersInit = {}): Response {
  const response = new Response(`${message}\n`, { status, headers })
  response.headers.set('content-type', 'text/plain; charset=utf-8')
  response.headers.set('cache-control', 'no-store')
  return response
}
