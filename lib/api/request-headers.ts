/** The server sets these on every request, over anything that the client sent under the same names. */

export const CLIENT_ADDRESS_HEADER = 'x-warmfront-client-address';

/** The path and query, which a page cannot otherwise read, for coming back after signing in. */
export const TARGET_HEADER = 'x-warmfront-target';
