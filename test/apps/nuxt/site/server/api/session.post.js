export default defineEventHandler(async (event) => {
  const { user, password } = await readBody(event)
  if (user !== process.env.SHOP_USER || password !== process.env.SHOP_PASSWORD) throw createError({ statusCode: 401 })
  signIn(event)
  return { signedIn: true }
})
