// Loaded on first use. Importing 'jose' itself that way would keep all of it in the bundle.
export { createRemoteJWKSet, errors, jwtVerify } from 'jose'
