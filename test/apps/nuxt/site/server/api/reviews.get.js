export default defineEventHandler((event) => findProduct(getQuery(event).product)?.reviews ?? [])
