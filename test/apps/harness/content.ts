export const OLD_NAME = 'Acme'
export const NEW_NAME = 'Zénith Works'

export const USER = 'editor'
export const PASSWORD = 'anvils-and-rockets'

/** What a journey types at the end of the content that an editor has loaded. */
export const ADDITION = 'Now in blue.'

/** The stored content that each application's editor loads. It holds the brand, and a link with the origin's own URL. */
export const firstNote = (link) => ({ title: 'Acme news', body: `Acme ships today. See ${link} for more.`, link })
