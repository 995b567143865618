export default defineNuxtRouteMiddleware(async () => {
  const { signedIn } = await useRequestFetch()('/api/session')
  if (!signedIn) return navigateTo('/login')
})
