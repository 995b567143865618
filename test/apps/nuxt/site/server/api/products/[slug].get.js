export default defineEventHandler((event) => findProduct(getRouterParam(event, 'slug')))
