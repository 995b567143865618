export default defineEventHandler(listProducts)
