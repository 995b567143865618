/** What `megway dev` switches on in the engine. A deployed Worker leaves it empty. */
export const development: {
  /** A direct socket does not tell the client's address, as Cloudflare does. */
  clientAddress?: string
  /** Log lines carry a failure's stack, which `dev` turns into a place in the source. */
  stacks?: boolean
} = {}
