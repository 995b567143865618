/** A request or a response of one type, as `testMeg` takes it. */
export const typed = (type, body, headers = {}) => ({ body, headers: { 'content-type': type, ...headers } })

/** Each character as one byte. */
export const latin1 = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0))
